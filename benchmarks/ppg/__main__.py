"""``python -m benchmarks.ppg [PART ...]``. Every person is analysed with models that never saw them."""

import argparse

from benchmarks.ppg.fingers import extra_beats, pulses, subjects, windows
from benchmarks.ppg.svm import svm
from benchmarks.ppg.wrists import week, wrists

_PARTS = {part.__name__: part for part in (wrists, week, subjects, windows, extra_beats, pulses, svm)}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"from: {', '.join(_PARTS)}")
for name in parser.parse_args().parts or _PARTS:
    _PARTS[name]()
