import math

import pytest

from projections.base import cgroups, memory, threads

VERSION_1 = "4:memory:/slurm/job 7/step\n3:cpu,cpuacct:/slurm/job 7\n2:cpuset:/other\n0::/\n"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Lays out /proc/self and the mounted groups as the kernel's documentation describes them."""

    def lay_out(membership, mounts, files):
        lines = [f"3 2 0:9 {root} {tmp_path / at} rw shared:4 - {kind} none {how}" for root, at, kind, how in mounts]
        for name, text in {"cgroup": membership, "mountinfo": "\n".join(lines), **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return cgroups.memory_limit(), cgroups.cpu_quota()

    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    return lay_out


def test_version_2_takes_the_least_limit_of_the_enclosing_groups(machine):
    files = {
        "all/user/memory.max": "3000\n",
        "all/user/cpu.max": "400000 100000\n",
        "all/user/app/memory.max": "max\n",
        "all/user/app/cpu.max": "75000 50000\n",
        "all/user/app/leaf/memory.max": "5000\n",
        "all/user/app/leaf/cpu.max": "max 100000\n",
        "all/neighbour/memory.max": "1\n",
    }
    assert machine("0::/user/app/leaf\n", [("/", "all", "cgroup2", "rw")], files) == (3000, 1.5)
    assert memory.memory_bytes.__wrapped__() == 3000
    assert threads._cores_of_quota.__wrapped__() == 2


def test_the_limit_at_which_a_group_is_throttled_counts_too(machine):
    files = {"all/app/memory.max": "max\n", "all/app/memory.high": "2000\n", "all/memory.max": "3000\n"}
    assert machine("0::/app\n", [("/", "all", "cgroup2", "rw")], files) == (2000, math.inf)


def test_version_1_has_a_tree_for_each_controller(machine):
    mounts = [("/", "m", "cgroup", "rw,memory"), ("/", "c", "cgroup", "rw,cpu,cpuacct"), ("/", "u", "cgroup2", "rw")]
    files = {
        "m/slurm/job 7/memory.limit_in_bytes": "4096\n",
        "m/slurm/job 7/step/memory.limit_in_bytes": "9223372036854771712\n",
        "c/cpu.cfs_quota_us": "-1\n",
        "c/cpu.cfs_period_us": "100000\n",
        "c/slurm/job 7/cpu.cfs_quota_us": "300000\n",
        "c/slurm/job 7/cpu.cfs_period_us": "100000\n",
    }
    assert machine(VERSION_1, mounts, files) == (4096, 3)


def test_a_container_sees_the_tree_from_its_own_group(machine):
    files = {"m/memory.limit_in_bytes": "900\n", "m/step/memory.limit_in_bytes": "700\n"}
    assert machine(VERSION_1, [("/slurm/job\\0407", "m", "cgroup", "rw,memory")], files) == (700, math.inf)


def test_without_cgroups_there_is_no_limit(machine):
    assert (cgroups.memory_limit(), cgroups.cpu_quota()) == (math.inf, math.inf)
    assert machine("not what Linux writes", [], {}) == (math.inf, math.inf)
