import argparse

from benchmarks import speed
from benchmarks.speed import batch, commands, parsers, served

_PARTS = {
    "day": commands.day,
    "start": served.first_start,
    "long": commands.long,
    "stages": commands.stages,
    "parsers": parsers.against_pyarrow,
    "served": served.fortnight_and_strip,
    "workers": served.zip_of_strips,
    "batch": batch.batch,
    "restart": served.restart,
}

parser = argparse.ArgumentParser(description=speed.__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"from: {', '.join(_PARTS)}")
for name in parser.parse_args().parts or _PARTS:
    _PARTS[name]()
