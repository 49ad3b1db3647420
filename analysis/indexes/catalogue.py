"""Each index's name, unit and meaning, for reports and exports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class IndexInfo:
    label: str
    unit: str
    meaning: str


# The sixteen of Ferranti and Laureanti, in their order. Those from the wave exist for PPG only.
THESIS_INDEXES = {
    "pd": IndexInfo("PD", "", "Share of the wave's power at its main frequency. High for a steady pulse."),
    "psd_sum": IndexInfo("PSDsum", "ms²", "Total power of the changes in interval. High in AF."),
    "sd": IndexInfo("SD", "ms", "Spread of the intervals. High in AF."),
    "rmssd": IndexInfo(
        "RMSSD", "ms", "Usual change from one interval to the next. High in AF and with extra beats."
    ),
    "nrmssd": IndexInfo("nRMSSD", "", "RMSSD as a share of the mean interval."),
    "cv": IndexInfo("CV", "", "SD as a share of the mean interval."),
    "pnn50": IndexInfo("pNN50", "%", "Intervals that differ from the last by over 50 ms. Most do in AF."),
    "af_evidence": IndexInfo(
        "AF evidence", "", "Scatter of the Lorenz plot, less its regular and repeated points. High in AF."
    ),
    "sampen": IndexInfo(
        "SampEn", "", "How unpredictable the next interval is. Low when extra beats repeat a pattern."
    ),
    "nshen": IndexInfo("nShEn", "", "How many different intervals occur, from 0 to 1."),
    "nwd": IndexInfo("nWD", "", "How much the pulses vary in height."),
    "mpw": IndexInfo("MPW", "%", "Large pulses followed by several small ones that start high."),
    "tpw": IndexInfo("TPW", "%", "Pulses that start before the last one has ended."),
    "shapesim": IndexInfo("ShapeSim", "", "Share of the pairs of pulses that look alike. Low in AF."),
    "median_arc": IndexInfo("MedianArc", "rad", "Median difference in shape between two pulses."),
    "mode_arc": IndexInfo("ModeArc", "rad", "Commonest difference in shape between two pulses."),
}
LORENZ_INDEXES = {
    "irregularity_evidence": IndexInfo(
        "Irregularity", "", "Different places in the Lorenz plot outside its centre."
    ),
    "regularity_evidence": IndexInfo(
        "Regularity", "", "Groups of beats at the same rate as the window before."
    ),
    "density_evidence": IndexInfo(
        "Density", "", "Repeated points on the axes and diagonals, as in grouped beating."
    ),
    "anisotropy_evidence": IndexInfo(
        "Anisotropy", "", "How far the points favour some directions, as in atrial tachycardia."
    ),
    "pac_evidence": IndexInfo("PAC evidence", "", "Repeated points of an early beat and its pause."),
    "origin_count": IndexInfo("Origin count", "", "Points at the centre: three like intervals in a row."),
    "at_evidence": IndexInfo("AT evidence", "", "Sum of the signs of an atrial tachycardia."),
    "organisation_index": IndexInfo("Organisation", "", "High for a regular or patterned rhythm, low in AF."),
}
INDEXES = {
    "n_intervals": IndexInfo("Intervals", "", "Readable intervals in the window."),
    "heart_rate": IndexInfo("Rate", "bpm", "Mean rate in the window."),
    **THESIS_INDEXES,
    **LORENZ_INDEXES,
}
