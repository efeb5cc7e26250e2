import pytest
from model_files import edited, read_strictly, saved, saved_smps

import problems

LP = "min\n a + b + c + d\nst\n link: a + b + d >= 1\n one: a + c >= 1\n two: b + c >= 1\nend"
DEC = "\\ two blocks\nPRESOLVED\n0\nNBLOCKS\n2\nBLOCK 1\none\nBLOCK 2\ntwo\nMASTERCONSS\nlink\n"


def owners(model):
    return model.blocks.of_row.tolist(), model.blocks.of_column.tolist()


@pytest.mark.parametrize("text", [DEC, DEC.lower(), "NBLOCKS 2 BLOCK 0 one BLOCK 1 two"])
def test_columns_follow_from_the_rows(tmp_path, text):
    path, dec = saved(tmp_path, LP, "m.lp"), saved(tmp_path, text, "m.dec")
    assert owners(read_strictly(path, dec=dec)) == owners(read_strictly(dec)) == ([0, 1, 2], [1, 2, 0, 0])
    assert read_strictly(path).blocks is None


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_any_one_level_tree_reads_back(tmp_path, extension):
    model = read_strictly(saved(tmp_path, LP, "source.lp"))
    model = model.replace(
        row_names=["BLOCK", "a b", "a b"], blocks=problems.Blocks([-1, 0, 0, 0], [0, 1, 2], [0, 2, 0, 3])
    )
    problems.write(model, tmp_path / f"m.{extension}")
    problems.write(model, tmp_path / "m.dec.gz")
    assert owners(read_strictly(tmp_path / "m.dec.gz")) == owners(model)


def test_a_deeper_tree_is_written_as_its_first_level(tmp_path):
    core = saved_smps(tmp_path)
    problems.write(read_strictly(core), tmp_path / "top.dec")
    assert owners(read_strictly(core, dec=tmp_path / "top.dec"))[1] == [0, 1, 1, 2, 2, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("\ntwo", "\nthree", "line 9: 'three' is not among the rows"),
        ("\nlink", "\none", "line 11: 'one' is listed in two blocks"),
        ("\n2", "\n3", "NBLOCKS is 3, but 2 blocks"),
        ("BLOCK 2", "BLOCK", "line 8: BLOCK must be followed by a whole number"),
        ("link", "link\nBLOCKVARS 1\nc", "column 'c' is listed in one block, but has an entry in a row of another"),
    ],
)
def test_refusals(tmp_path, old, new, said):
    with pytest.raises(problems.FormatError, match=said):
        problems.read(saved(tmp_path, LP, "m.lp"), dec=saved(tmp_path, edited(DEC, old, new), "m.dec"))


def test_a_model_without_blocks_has_nothing_to_write(tmp_path):
    with pytest.raises(ValueError, match="no blocks"):
        problems.write(problems.Model([1]), tmp_path / "m.dec")
    assert not list(tmp_path.iterdir())
