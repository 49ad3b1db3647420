"""Device and container formats, on made files."""

import gzip
import io
import json
import pickle
import random
import zipfile
from datetime import datetime

import fastavro
import h5py
import numpy as np
import pyarrow as pa
import pytest
from reportlab.pdfgen.canvas import Canvas
from scipy.io import savemat

from analysis import InputError, NeedsInputError, analyze, limits, read
from analysis.io import group_files, split_recordings
from tests.analysis.io import device_samples as devices
from tests.analysis.io import samples
from tests.analysis.io.device_samples import BIDS_JSON, BIDS_TABLE, START, written
from tests.analysis.io.samples import FS_HZ, LEAD_UV, RR_MS, lines

HEALTH_XML = '<?xml version="1.0"?>\n<!DOCTYPE HealthData [\n<!-- HealthKit -->\n]>\n<HealthData/>'


@pytest.fixture
def saved(tmp_path):
    """Writes bytes, by default under a name that says nothing of their format."""

    def write(content, name="upload.bin"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def arrays(**variables):
    return written(lambda stream: np.savez(stream, **variables))


@pytest.mark.parametrize("make", devices.WAVEFORMS)
def test_every_format_gives_the_written_lead(saved, make):
    (channel,) = read(saved(make())).channels
    assert (channel.kind, channel.fs_hz) == ("ecg", FS_HZ)
    assert channel.read() == pytest.approx(LEAD_UV, abs=0.01)
    assert channel.unit in ("uV", "")


@pytest.mark.parametrize(
    "make", [devices.kardia_atc, devices.kardia_json, devices.withings, devices.embraceplus]
)
def test_the_start_keeps_its_zone(saved, make):
    assert read(saved(make())).start_time.isoformat() == START


@pytest.mark.parametrize("make", [*devices.WAVEFORMS, devices.fit, devices.embraceplus])
def test_damage_gives_a_result_or_a_clear_refusal(saved, make):
    content = make()
    chance = random.Random(make.__name__)
    # Each HDF5 file costs a process.
    for _ in range(4 if make in (devices.hdf5, devices.matlab_73) else 40):
        damaged = bytearray(content)
        for _ in range(chance.randint(0, 3)):
            # Headers and footers are where damage matters most.
            place = chance.choice(
                [chance.randrange(n) for n in (64, 600, len(content))] + [-chance.randint(5, 300)]
            )
            patch = chance.choice([chance.randbytes(2), b"\0", b"\xff" * 4, b"\x7f\xff", b"9e99", b'"', b"-"])
            damaged[place : place + len(patch)] = patch
        length = chance.choice([len(damaged), len(damaged), chance.randrange(len(damaged))])
        try:
            recording = read(saved(bytes(damaged[:length])))
        except InputError as error:
            message = str(error)
        else:
            lengths = [len(channel.read(0, 5000)) for channel in recording.channels]
            message = f"Read {lengths} samples of {recording.duration_s} s."
        assert message.endswith(".")


def test_kardia_names_its_six_leads(saved):
    content = devices.kardia_atc([b"ecg ", b"ecg2", b"ecg3", b"ecg4", b"ecg5", b"ecg6"])
    assert [channel.name for channel in read(saved(content)).channels] == [
        "I",
        "II",
        "III",
        "aVR",
        "aVL",
        "aVF",
    ]


def test_an_altered_kardia_sample_is_noticed(saved):
    content = bytearray(devices.kardia_atc())
    content[1000] ^= 1
    with pytest.raises(InputError, match="checksum"):
        read(saved(bytes(content)))


@pytest.mark.parametrize(
    "wrap",
    [
        lambda packets: json.dumps({"data": [{"ecg": packet} for packet in packets]}),
        lambda packets: json.dumps({"Samples": [{"MeasECG": packet} for packet in packets]}, indent=1),
        lambda packets: lines(json.dumps({"Body": packet, "Uri": "1/Meas/ECG/500"}) for packet in packets),
    ],
    ids=["app", "logbook", "a line a packet"],
)
@pytest.mark.parametrize("clock", [(1000, 0), (10**6, 2**32 - 10**6)], ids=["ms", "microseconds that wrap"])
def test_lost_movesense_packets_are_a_gap_and_doubled_ones_count_once(saved, wrap, clock):
    packets = devices.movesense_packets(*clock)
    expected = LEAD_UV.astype(float)
    expected[160:208] = np.nan

    (channel,) = read(saved(wrap(packets[:10] + packets[13:50] + packets[49:]))).channels

    assert channel.fs_hz == FS_HZ
    assert channel.read() == pytest.approx(expected, abs=0.01, nan_ok=True)


@pytest.mark.parametrize(
    "make",
    [
        devices.fit,
        lambda: json.dumps({"data": [{"hr": {"rrData": [int(rr)]}} for rr in RR_MS]}),
        lambda: arrays(rr=RR_MS),
        lambda: written(lambda stream: np.save(stream, RR_MS / 1000)),
        lambda: written(lambda stream: savemat(stream, {"RR": RR_MS})),
        lambda: devices.parquet(pa.table({"RR (ms)": RR_MS})),
    ],
    ids=["FIT", "Movesense", "npz", "npy", "MATLAB", "Parquet"],
)
def test_every_list_gives_the_written_intervals(saved, make):
    assert read(saved(make())).intervals.rr_s[1:] == pytest.approx(RR_MS / 1000)


def test_a_stopped_timer_is_a_gap_and_not_a_pause(saved):
    result = analyze(read(saved(devices.fit(stop_s=40))))
    assert result.source.duration_s == pytest.approx(RR_MS.sum() / 1000 + 40, abs=1)
    assert result.events.pauses == ()


def test_a_fit_file_without_intervals_says_how_to_record_them(saved):
    with pytest.raises(InputError, match="Log HRV"):
        read(saved(devices.fit(rr_ms=[])))


def test_the_embraceplus_accelerometer_keeps_its_own_start(saved):
    upright = read(saved(devices.embraceplus())).channels_of("acc")[2]
    assert upright.unit == "g"
    assert upright.read(62, 66) == pytest.approx([np.nan, np.nan, 1, 1], nan_ok=True)


@pytest.mark.parametrize("form", ["signal.csv", "signal.csv.gz", "export.zip", "export.zip.gz", "folder"])
def test_each_withings_row_is_a_recording(saved, tmp_path, form):
    table = devices.withings(3)
    export = samples.zipped(
        {"signal.csv": table, "weight.csv": lines(f"2025-01-0{n},70" for n in range(1, 10))}
    )
    content = export if "zip" in form else table
    path = saved(
        gzip.compress(content) if form.endswith(".gz") else content, form.replace("folder", "a/b.csv")
    )

    groups = split_recordings([path.parent if form == "folder" else path], tmp_path / "scratch")

    assert [read(group).channels[0].read(0, 1)[0] - LEAD_UV[0] for group in groups] == [0, 1, 2]
    assert [read(group).start_time.day for group in groups] == [14, 15, 16]
    assert path.exists()


def test_a_row_of_totals_is_no_withings_recording(saved):
    assert read(saved(devices.withings() + b"Total,,500,8,1,,,,\n")).duration_s == 8


def test_a_withings_cell_that_a_spreadsheet_cut_is_warned_of(saved):
    assert "ends after 4.0 s" in read(saved(devices.withings(lead_uv=LEAD_UV[:2000]))).warnings[0]


def test_mfer_frames_keep_their_gap_and_leave_out_the_dominant_beat(saved):
    frame = devices.mfer_item(0x1E, devices.mfer_frame(LEAD_UV[::-1].reshape(-1, 10)))
    later = devices.mfer_item(0x07, (20 * FS_HZ).to_bytes(4)) + frame
    (channel,) = read(saved(devices.mfer(later + devices.mfer_item(0x08, b"\x09") + frame))).channels

    assert np.isnan(channel.read(len(LEAD_UV), 20 * FS_HZ)).all()
    assert channel.read(20 * FS_HZ) == pytest.approx(LEAD_UV[::-1])


def test_a_cut_mfer_file_warns(saved):
    assert "end before" in read(saved(devices.mfer()[:-5000])).warnings[0]


@pytest.mark.parametrize("compressed", [("x.dat",), ("x.hea", "x.dat")])
def test_a_wfdb_record_in_gzip(saved, compressed):
    files = {"x.hea": b"x 1 500\nx.dat 16 1/uV 16 0 0 0 0 II\n", "x.dat": LEAD_UV.tobytes()}
    paths = [
        saved(gzip.compress(content), f"{name}.gz") if name in compressed else saved(content, name)
        for name, content in files.items()
    ]
    assert read(paths).channels[0].read() == pytest.approx(LEAD_UV)


def test_a_bids_table_is_grouped_with_its_description(saved):
    description = saved(BIDS_JSON, "sub-1_physio.json")
    table = saved(BIDS_TABLE, "sub-1_physio.tsv.gz")
    assert group_files([description, table]) == [[table, description]]
    assert read(table).channels[0].read() == pytest.approx(LEAD_UV)
    with pytest.raises(InputError, match=r"with its \.tsv\.gz"):
        read(description)


def test_a_bids_data_set_may_describe_all_its_tables_once(saved, tmp_path):
    files = {f"sub-{n}/func/sub-{n}_task-rest_physio.tsv.gz": BIDS_TABLE for n in (1, 2)}
    files |= {"task-rest_physio.json": BIDS_JSON, "dataset_description.json": '{"Name": "Rest"}'}
    groups = split_recordings([saved(samples.zipped(files))], tmp_path / "scratch")
    assert [read(group).fs_hz for group in groups] == [FS_HZ, FS_HZ]


@pytest.mark.parametrize("container", ["npz", "parquet"])
def test_a_jump_in_an_array_of_times_is_a_gap(saved, container):
    time_s = np.arange(len(LEAD_UV)) / FS_HZ + 5 * (np.arange(len(LEAD_UV)) >= 2000)
    stamps = (
        pa.array((1741939200 + time_s) * 1e3).cast(pa.int64(), safe=False).cast(pa.timestamp("ms", "+01:00"))
    )
    content = arrays(t=time_s, ecg=LEAD_UV, fs=FS_HZ)
    recording = read(
        saved(content if container == "npz" else devices.parquet(pa.table({"t": stamps, "ECG": LEAD_UV})))
    )

    assert recording.duration_s == pytest.approx(len(LEAD_UV) / FS_HZ + 5, abs=0.01)
    assert np.isnan(recording.channels[0].read(2010, 4490)).all()
    assert container == "npz" or recording.start_time.timestamp() == datetime.fromisoformat(START).timestamp()


def test_parquet_may_note_its_rate_and_says_which_columns_it_left_out(saved):
    table = pa.table({"ECG": LEAD_UV, "more": [[1]] * len(LEAD_UV)}, metadata={"fs": "500"})
    recording = read(saved(devices.parquet(table)))
    assert (recording.fs_hz, recording.rate_was_given) == (FS_HZ, False)
    assert "Left out: 'more'" in recording.warnings[0]


def test_signals_in_different_groups_are_not_taken_for_leads_of_one_recording(saved):
    visits = {"first": {"ecg": LEAD_UV, "fs": FS_HZ}, "second": {"ecg": LEAD_UV[::2], "fs": FS_HZ / 2}}
    path = saved(written(lambda stream: savemat(stream, visits)))
    with pytest.raises(NeedsInputError) as asked:
        read(path)
    assert asked.value.choices == ("first/ecg", "second/ecg")
    assert read(path, channels=["second/ecg"]).fs_hz == FS_HZ / 2


def test_zipped_npy_files_are_separate_recordings(saved, tmp_path):
    path = saved(samples.zipped({"a.npy": devices.npy(), "b.npy": devices.npy()}), "day.zip")
    assert len(split_recordings([path], tmp_path / "scratch")) == 2


def test_pickles_are_never_loaded(saved):
    objects = np.array([{"ecg": LEAD_UV}], object)
    for content in (written(lambda stream: np.save(stream, objects)), pickle.dumps(objects)):
        with pytest.raises(InputError, match="never loaded"):
            read(saved(content))
    assert "Left out: 'notes'" in read(saved(arrays(ecg=LEAD_UV, fs=FS_HZ, notes=objects))).warnings[0]


def test_hdf5_never_reads_another_file(saved, tmp_path):
    other = saved(devices.hdf5(), "other.h5")
    raw = saved(LEAD_UV.tobytes(), "other.raw")
    layout = h5py.VirtualLayout(LEAD_UV.shape, "<i2")
    layout[:] = h5py.VirtualSource(str(other), "visit/ecg/data", LEAD_UV.shape)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["II"] = LEAD_UV
        file["fs"] = FS_HZ
        file["V1"] = h5py.ExternalLink(str(other), "visit/ecg/data")
        file["V2"] = h5py.SoftLink("/V1")
        file.create_dataset("V3", LEAD_UV.shape, "<i2", external=[(str(raw), 0, LEAD_UV.nbytes)])
        file.create_virtual_dataset("V4", layout)

    recording = read(tmp_path / "a.h5")

    assert [channel.name for channel in recording.channels] == ["II"]
    assert "Left out: 'V1', 'V3', 'V4'" in recording.warnings[0]


def _huge_npy():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    return written(lambda stream: np.lib.format.write_array_header_1_0(stream, header))


def _huge_avro():
    content = devices.embraceplus()
    block = written(lambda stream: fastavro.schemaless_writer(stream, "bytes", devices.deflated_zeros(100)))
    return content + b"\x02" + block + bytes(16)


@pytest.mark.parametrize(
    "make",
    [
        _huge_npy,
        _huge_avro,
        lambda: devices.hdf5_of(lambda file: file.create_dataset("ecg", (10**12,), "f8", chunks=(1000,))),
        lambda: devices.hdf5_of(
            lambda file: file.create_dataset("ecg", (100,), "f8", maxshape=(None,), chunks=(2**28,))
        ),
    ],
    ids=["npy", "Avro", "HDF5 shape", "HDF5 chunk"],
)
def test_a_small_file_that_declares_or_unpacks_to_too_much_is_refused(saved, make):
    with pytest.raises(InputError, match=r"holds over|past the limit"):
        read(saved(make()))


@pytest.mark.parametrize("make", [devices.parquet, devices.biopac, devices.npz, samples.matlab])
def test_the_limit_on_values_holds_for_every_format_that_is_read_whole(saved, monkeypatch, make):
    monkeypatch.setattr("analysis.io.guard.MAX_VALUES", 1000)
    with pytest.raises(InputError, match="holds over 1,000 values"):
        read(saved(make()))


def test_gzip_that_expands_without_bound_is_refused(saved, monkeypatch):
    monkeypatch.setattr(limits, "_HARMLESS_BYTES", 2**20)
    with pytest.raises(InputError, match="past the limit"):
        read(saved(gzip.compress(b"")[:10] + devices.deflated_zeros(1000)))


def test_a_matlab_struct_that_expands_without_bound_is_refused(saved, monkeypatch):
    monkeypatch.setattr(limits, "_HARMLESS_BYTES", 2**20)
    content = written(lambda stream: savemat(stream, {"a": {"ecg": np.zeros(2**18)}}, do_compression=True))
    with pytest.raises(InputError, match="past the limit"):
        read(saved(content))


def test_an_avro_schema_that_could_decode_without_end_is_refused(saved):
    with pytest.raises(InputError, match="empty or recursive"):
        read(saved(devices.embraceplus(nothing={"type": "array", "items": "null"})))


def test_an_apple_health_export_is_read_for_its_ecgs_however_large_the_rest(saved, tmp_path):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("health/Exportieren.xml", HEALTH_XML + " " * 20_000)
        archive.infolist()[0].file_size = 2**31 - 2
        archive.writestr("health/routes/a.gpx", '<?xml version="1.0"?><gpx/>')
        archive.writestr("health/clinical-records/a.json", '{"resourceType": "Observation"}')
        for day in (1, 2):
            archive.writestr(f"health/electrocardiograms/ecg_{day}.csv", samples.apple_watch())

    groups = split_recordings([saved(stream.getvalue())], tmp_path / "scratch")

    assert [group[0].name for group in groups] == ["ecg_1.csv", "ecg_2.csv"]
    assert not list((tmp_path / "scratch").rglob("*.xml"))


@pytest.mark.parametrize(
    "content", [HEALTH_XML, samples.zipped({"export.xml": HEALTH_XML})], ids=["xml", "zip"]
)
def test_health_data_without_an_ecg_says_where_they_are(saved, content):
    with pytest.raises(InputError, match="electrocardiograms"):
        read(saved(content))


def test_a_letter_in_a_zip_is_passed_over_and_an_unknown_ecg_is_not(saved, tmp_path):
    def letter(stream):
        canvas = Canvas(stream)
        canvas.drawString(100, 700, "Please find the recording enclosed.")
        canvas.save()

    files = {"a.edf": samples.edf(), "b.xml": "<?xml version='1.0'?><Cart/>", "letter.pdf": written(letter)}
    groups = split_recordings([saved(samples.zipped(files))], tmp_path / "scratch")
    assert [group[0].name for group in groups] == ["a.edf", "b.xml"]
