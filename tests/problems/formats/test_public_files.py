import csv
import warnings

import numpy as np
import pytest
from shared_data import DATA, needs_data

import problems

pytestmark = [needs_data, pytest.mark.filterwarnings("ignore::UserWarning")]


def listed(folder):
    with open(DATA / folder / "reference.csv", newline="") as table:
        return [(DATA / folder / row["file"], row) for row in csv.DictReader(table)]


def test_the_files_of_other_projects_are_read_and_the_ambiguous_ones_reported():
    for path, row in listed("formats"):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            problems.read(path)
        assert row["status"] != "ambiguous" or problems.AmbiguityWarning in [one.category for one in said], path


def test_deterministic_equivalents_have_the_published_sizes():
    for path, row in listed("smps"):
        if row["rows"] and int(row["rows"]) < 100_000:
            assert problems.read(path).A.shape == (int(row["rows"]), int(row["cols"])), path


def test_highs_reads_the_same_numbers():
    highspy = pytest.importorskip("highspy")
    small = [path for path, row in listed("netlib") + listed("blocks") if int(row["nonzeros"]) < 2000]
    for path in [*small, DATA / "infeasible" / "greenbea.mps.gz"]:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(path))
        theirs, ours = highs.getLp(), problems.read(path)
        assert np.array_equal(
            np.r_[ours.c, ours.lower, ours.upper, ours.row_lower, ours.row_upper],
            np.r_[theirs.col_cost_, theirs.col_lower_, theirs.col_upper_, theirs.row_lower_, theirs.row_upper_],
        ), path
        assert np.array_equal(np.sort(ours.A.data), np.sort(theirs.a_matrix_.value_)), path
