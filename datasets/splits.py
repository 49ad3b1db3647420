"""Which patients each model may see. Training and the benchmarks share these rules."""

from pathlib import Path

from analysis.classification.network import SHIPPED_MODELS
from datasets.reference import headers

N_FOLDS = 3
FOLD_MODELS = Path(__file__).resolve().parents[1] / "training" / "folds"
# The first half of each noise record is for training, the second for testing.
NOISE_SPLIT_S = 900
# svdb is presumed free of AF, but 867 shows flutter waves throughout and 849 has two runs of AF
# (model-labelled). Training on them would teach that such rhythms are neither.
SVDB_WITH_AF = ("849", "867")


def model_folder(fold: int | None) -> Path:
    """The models that never saw ``fold``. The shipped ones, for None, saw every fold."""
    return SHIPPED_MODELS if fold is None else FOLD_MODELS / str(fold)


def fold_of(header: Path) -> int:
    """Each record is one patient, but for aftdb's pairs, which share a number."""
    number = int("".join(filter(str.isdigit, header.stem)))
    # The svdb records at hand are numbered in steps of three.
    return (number // 3 if header.parent.name == "svdb" else number) % N_FOLDS


def set_aside_strips() -> list[Path]:
    """A fixed fifth of cinc2017 that no model is trained on.

    The numbers are taken in runs of five, since some copies lack every fifth record.
    """
    return [header for header in headers("cinc2017") if int(header.stem[1:]) // 5 % 5 == 0]


def training_headers(database: str) -> list[Path]:
    if database in ("afdb", "mitdb"):
        raise ValueError(f"{database} is for testing only.")
    if database == "cinc2017":
        return sorted(set(headers(database)) - set(set_aside_strips()))
    return [header for header in headers(database) if database != "svdb" or header.stem not in SVDB_WITH_AF]
