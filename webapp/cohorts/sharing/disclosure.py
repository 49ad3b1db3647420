"""Decides which counts of patients may be shown together.

A count is a column of zeros and ones with a row for each patient. Whatever a reader can work out by adding,
subtracting and scaling the shown counts is a combination of their columns. The rule is that every such
combination involves no patient or at least ``SMALLEST_COUNT``. That covers a small count, its complement,
the rest of a total, and a difference between two tables, with no list of how the figures are related.

The rule is kept with ``SMALLEST_COUNT`` panels of patients that share nobody. Within each panel the shown
columns stay linearly independent. No combination is then zero throughout a panel, so each combination
involves somebody from every panel. A count for which some panel cannot be extended is hidden. That errs
only towards hiding too much.
"""

from collections.abc import Sequence

import numpy as np

SMALLEST_COUNT = 5
# The entries are zeros and ones, so a residual is either rounding error or far larger than this.
_TOLERANCE = 1e-7


def choose_shown(groups: Sequence[np.ndarray]) -> list[bool]:
    """Whether each group's count may be shown. Earlier groups take precedence.

    Each group marks its members among the same patients. A count that follows from the shown ones is
    itself shown, so no hidden count does. An empty group is hidden too: if a hidden count were known not
    to be zero, five of them that add up to five would each be known.
    """
    columns, n_spare = _distinct_patients(groups)
    panels: list[list[int]] = [[] for _ in range(SMALLEST_COUNT)]
    basis = np.empty((len(columns), 0))
    for column in columns.T:
        recruits = _recruits(basis, column, panels, n_spare)
        if recruits is None:
            continue
        for panel, row in zip(panels, recruits, strict=True):
            panel.append(row)
            n_spare[row] -= 1
        basis = np.column_stack([basis, column])
    follows = _differs(basis, columns, panels[0]).sum(axis=0) == 0
    return [bool(each) for each in follows & (columns.sum(axis=0) > 0)]


def _distinct_patients(groups: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """One row for all the patients who are in the same groups, and how many they are.

    Rows whose rarest group is largest come first, which saves the few in a rare group for that group.
    """
    members = np.column_stack(groups)
    packed = np.packbits(members, axis=1)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, firsts, n_patients = np.unique(keys, return_index=True, return_counts=True)
    rows = members[firsts]
    rarest_size = np.where(rows, members.sum(axis=0), len(members)).min(axis=1)
    order = np.argsort(-rarest_size, kind="stable")
    return rows[order].astype(float), n_patients[order]


def _recruits(
    basis: np.ndarray, column: np.ndarray, panels: list[list[int]], n_spare: np.ndarray
) -> list[int] | None:
    """For each panel, a spare patient with whom it tells this column from the shown ones, if there is one."""
    n_left = n_spare.copy()
    recruits = []
    for panel in panels:
        candidates = np.flatnonzero(_differs(basis, column, panel) & (n_left > 0))
        if not len(candidates):
            return None
        recruits.append(int(candidates[0]))
        n_left[candidates[0]] -= 1
    return recruits


def _differs(basis: np.ndarray, columns: np.ndarray, panel: list[int]) -> np.ndarray:
    """Where each column differs from the one combination of shown columns that matches it in the panel."""
    matched = basis @ np.linalg.solve(basis[panel], columns[panel]) if panel else 0
    return np.abs(columns - matched) > _TOLERANCE
