"""Which patients each model may see. Training and the benchmarks share these rules."""

from pathlib import Path

from analysis.classification.network import SHIPPED_MODELS
from datasets.diagnoses import resting_patient
from datasets.reference import headers

N_FOLDS = 3
FOLD_MODELS = Path(__file__).resolve().parents[1] / "training" / "folds"
# The first half of each noise record is for training, the second for testing.
NOISE_SPLIT_S = 900

_TEST_ONLY = ("afdb", "mitdb", "e4_healthy")
_BLIND_FOLD = 2
# Neighbouring incart records can be one patient, so folds are runs of records. These are the last
# record of each fold, chosen where the shape of the beats changes. The rest is set aside.
_INCART_FOLD_ENDS = (14, 28, 41)
_SVDB_SET_ASIDE = (802, 811, 825, 844, 856, 865, 874, 883, 889, 892)
_AFPDB_SET_ASIDE = (14, 28, 40)
# These two afpdb records are the same recording.
_SAME_PATIENT = {("afpdb", 38): 2, ("mitdb", 202): 201}
# cinc2015 does not name its patients, but one patient's alarms often have neighbouring numbers.
_ALARMS_IN_A_RUN = 12


def model_folder(fold: int | None) -> Path:
    """The models that never saw ``fold``. The shipped ones, for None, saw every fold."""
    return SHIPPED_MODELS if fold is None else FOLD_MODELS / str(fold)


def patient_of(record: Path) -> int:
    """A number that the records of one patient share, as far as their database tells."""
    database = record.parent.name
    if database == "e4_exercise":
        # The study's two phases each number their people from one.
        return int(record.stem[1:3]) + 100 * record.stem.startswith("f")
    if database == "mimic_perform_af":
        return int(record.stem[-3:]) + 300 * ("non_af" in record.stem)
    number = int("".join(filter(str.isdigit, record.stem)))
    if database == "resting":
        return resting_patient(record) or number
    if database == "cinc2015":
        return number // _ALARMS_IN_A_RUN
    return _SAME_PATIENT.get((database, number), number)


def fold_of(record: Path) -> int:
    database = record.parent.name
    patient = patient_of(record)
    if database == "incart":
        return sum(patient > last for last in _INCART_FOLD_ENDS[:-1])
    if database in ("vfdb", "cudb", "afpdb", "e4_exercise"):
        # So few patients are dealt out in turn, to keep the folds of one size.
        patients = sorted({patient_of(header) for header in headers(database)})
        return patients.index(patient) % N_FOLDS
    # Our copies of these hold only some of every three record numbers.
    return (patient // 3 if database in ("svdb", "ludb", "vitaldb", "resting") else patient) % N_FOLDS


def is_set_aside(record: Path) -> bool:
    """Whether the record is in the fifth of its database that no model and no threshold has seen.

    vfdb, cudb and cinc2015 hold too few dangerous rhythms to spare any, and are only cross-validated.
    """
    database = record.parent.name
    patient = patient_of(record)
    if database in ("cinc2017", "resting", "vitaldb", "ludb"):
        # The numbers are taken in runs of five, since some copies lack every fifth record.
        return patient // 5 % 5 == 0
    if database == "incart":
        return patient > _INCART_FOLD_ENDS[-1]
    return patient in {"svdb": _SVDB_SET_ASIDE, "afpdb": _AFPDB_SET_ASIDE}.get(database, ())


def set_aside_headers(database: str) -> list[Path]:
    return [header for header in headers(database) if is_set_aside(header)]


def training_headers(database: str) -> list[Path]:
    if database in _TEST_ONLY:
        raise ValueError(f"{database} is for testing only.")
    return [header for header in headers(database) if not is_set_aside(header)]


def is_blind(record: Path) -> bool:
    """Whether no threshold was chosen with this record in view. They were chosen on two folds."""
    return record.parent.name in _TEST_ONLY or is_set_aside(record) or fold_of(record) == _BLIND_FOLD


def blind_headers(database: str) -> list[Path]:
    return [header for header in headers(database) if is_blind(header)]


def unseen_models(record: Path) -> Path:
    """The folder of models that were not trained on this record's patient."""
    is_unseen = record.parent.name in _TEST_ONLY or is_set_aside(record)
    return model_folder(None if is_unseen else fold_of(record))
