"""The first page: who, what was found, what the clinician makes of it, and the signature."""

from datetime import date

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether, Spacer

from webapp.recordings.models import Kind
from webapp.reports.outputs import wording
from webapp.reports.outputs.pdf import charts, measures, style, times
from webapp.reports.outputs.pdf.style import HINT, SECTION, STRONG, WIDTH, grid, text
from webapp.reports.outputs.report import Report
from webapp.wording.quantities import atrial_rate, bpm, duration, percent

_Pairs = list[tuple[str, str]]


def page(report: Report) -> list[Flowable]:
    blocks = [
        _two_columns(_patient(report), _recording(report)),
        text(wording.verdict(report), style.VERDICT),
        text(wording.sentence(report)),
        *(text(warning, style.WARNING) for warning in report.findings.warnings),
        Spacer(0, 3 * mm),
        _figures(report),
        *charts.timeline(report),
    ]
    if (rates := _rates(report)) + (events := _events(report)):
        blocks += [text("Measurements", SECTION), _two_columns(rates, events)]
    if report.interpretation.strip():
        blocks += [text("Interpretation", SECTION), text(report.interpretation.strip())]
    return [*blocks, _signature(report)]


def _two_columns(left: _Pairs, right: _Pairs) -> Flowable:
    def column(pairs: _Pairs) -> Flowable | str:
        rows = [[text(name, style.NAME), text(value, style.CELL)] for name, value in pairs]
        return grid(rows, [30 * mm, WIDTH / 2 - 30 * mm]) if rows else ""

    return grid([[column(left), column(right)]], [WIDTH / 2] * 2)


def _patient(report: Report) -> _Pairs:
    if (heading := report.heading) is None:
        return [("Patient", "De-identified")]
    born = date.fromisoformat(heading.patient_birth_date) if heading.patient_birth_date else None
    pairs = [
        ("Patient", heading.patient_name or ("" if heading.patient_identifier else "None assigned")),
        ("Patient ID", heading.patient_identifier),
        ("Date of birth", f"{born.day} {born:%b %Y}" if born else ""),
        ("Sex", heading.patient_sex.capitalize()),
        ("Clinic", heading.clinic),
    ]
    return [pair for pair in pairs if pair[1]]


def _recording(report: Report) -> _Pairs:
    source, start = report.findings.source, report.clock(0)
    signal = [str(Kind(source.kind).label)]
    if source.kind == "ecg" and source.channels:
        signal.append(wording.counted(len(source.channels), "lead"))
    if source.fs_hz:
        signal.append(f"{source.fs_hz:.5g} Hz")
    pairs = [("Signal", ", ".join(signal)), ("Length", duration(source.duration_s))]
    if report.heading is None:
        return pairs
    started = times.dated(start) if start else "Not stated in the file"
    return [("Recording", report.heading.title), ("Started", started), *pairs]


def _figures(report: Report) -> Flowable:
    findings, episodes, machine = report.findings, report.episodes, report.machine

    def basis(burden_pct: float | None, machine_pct: float | None) -> str:
        hint = "could not be measured" if burden_pct is None else "of analysable time"
        before = "none given" if machine_pct is None else percent(machine_pct)
        return f"{hint}\nBefore review: {before}" if report.is_edited else hint

    af_pct, flutter_pct = findings.af_burden_pct, findings.flutter_burden_pct
    figures = [(wording.burden_name(report), percent(af_pct), basis(af_pct, machine.af_burden_pct))]
    if report.is_strip:
        figures = [(wording.burden_name(report), percent(None), "a strip is too short")]
    elif flutter_pct or machine.flutter_burden_pct:
        figures.append(
            ("Flutter burden", percent(flutter_pct), basis(flutter_pct, machine.flutter_burden_pct))
        )
    if findings.verdict != "inconclusive":
        n_brief = len(findings.episodes) - len(episodes)
        brief = f"and {wording.counted(n_brief, 'brief run')}" if n_brief else ""
        figures.append(("Episodes", f"{len(episodes):,}", brief))
    if episodes:
        longest = max(episodes, key=lambda episode: episode.duration_s)
        figures.append(
            ("Longest episode", duration(longest.duration_s), f"from {times.at(report, longest.start_s)}")
        )
    share = percent(100 * findings.analysable_s / findings.source.duration_s)
    figures.append(("Analysable time", duration(findings.analysable_s), f"{share} of the recording"))
    return grid(
        [[[text(name, HINT), text(value, style.FIGURE), text(hint, HINT)] for name, value, hint in figures]],
        [WIDTH / len(figures)] * len(figures),
        ("BACKGROUND", (0, 0), (-1, -1), style.PANEL),
        *((f"{side}PADDING", (0, 0), (-1, -1), 6) for side in ("LEFT", "TOP", "BOTTOM")),
        ("RIGHTPADDING", (0, 0), (-1, -1), 0),
    )


def _rates(report: Report) -> _Pairs:
    findings = report.findings
    if findings.mean_hr_bpm is None:
        return []
    pairs = [(f"Mean {wording.rate_name(report)}", bpm(findings.mean_hr_bpm))]
    names = {
        "af": "In AF" if report.is_ecg else "In episodes",
        "flutter": "In flutter",
        "none": "Outside episodes",
    }
    rhythms = measures.beat_rhythms(findings)
    rates_bpm = {
        name: measures.mean_rate_bpm(findings.beats.rr_s[rhythms[kind]]) for kind, name in names.items()
    }
    if len(known := [(name, bpm(rate_bpm)) for name, rate_bpm in rates_bpm.items() if rate_bpm]) > 1:
        pairs += known
    for name, extreme in (("Slowest", findings.events.slowest), ("Fastest", findings.events.fastest)):
        if extreme:
            pairs.append(
                (f"{name} 8 beats", f"{bpm(extreme.rate_bpm)} at {times.at(report, extreme.time_s)}")
            )
    return pairs


def _events(report: Report) -> _Pairs:
    findings, events = report.findings, report.findings.events
    n_beats = len(findings.beats.time_s)
    if findings.mean_hr_bpm is None:
        return []
    pairs = [("Beats", f"{n_beats:,}")]
    for name, count in (
        ("Supraventricular", events.n_supraventricular),
        ("Ventricular", events.n_ventricular),
        ("Paced", events.n_paced or None),
        ("Premature", events.n_premature if events.n_ventricular is None and events.slowest else None),
    ):
        if count is not None:
            pairs.append((name, f"{count:,} ({percent(100 * count / n_beats)})" if count else "None"))
    if longest := max(events.pauses, key=lambda pause: pause.duration_s, default=None):
        where = f"{longest.duration_s:.1f} s at {times.at(report, longest.start_s)}"
        pairs.append(("Pauses ≥ 2 s", f"{len(events.pauses):,}; longest {where}"))
    # A result stored without events must not read as free of them.
    elif events.slowest:
        pairs.append(("Pauses ≥ 2 s", "None"))
    if report.episodes and findings.atrial and findings.atrial.frequency_hz:
        pairs.append(("Atrial rate", atrial_rate(findings.atrial.frequency_hz)))
    return pairs


def _signature(report: Report) -> Flowable:
    if not report.is_signed:
        line = text(
            "Not signed. These findings are preliminary until a clinician checks and signs them.",
            style.UNSIGNED,
        )
    elif report.heading and report.signed_at:
        when = times.dated(report.local(report.signed_at))
        line = text(f"Signed electronically by {report.heading.signer} on {when}.", STRONG)
    else:
        line = text("Signed by a clinician.", STRONG)
    notes = [
        "This version replaces an earlier signed report." if report.status == "amended" else "",
        "A reviewer edited the machine’s findings." if report.is_edited else "",
        wording.DISCLAIMER,
    ]
    box = grid(
        [[[line, text(" ".join(filter(None, notes)), HINT)]]],
        [WIDTH],
        ("LINEABOVE", (0, 0), (-1, 0), 0.6, style.MUTED),
        ("TOPPADDING", (0, 0), (-1, -1), 5),
    )
    return KeepTogether([Spacer(0, 5 * mm), box, Spacer(0, 4 * mm)])
