import pytest

import olatree as ot
from olatree._base import machine
from olatree._base.threads import thread_count

VERSION_2 = {
    "self": "0::/job/step\n",
    "job/memory.max": "1000000\n",
    "job/step/memory.max": "max\n",
    "job/cpu.max": "50000 100000\n",
    "job/step/cpu.max": "max 100000\n",
}
VERSION_1 = {
    "self": "4:memory:/docker/x\n3:cpu,cpuacct:/docker/x\n",
    "memory/memory.limit_in_bytes": "1000000\n",
    "cpu,cpuacct/cpu.cfs_quota_us": "100000\n",
    "cpu,cpuacct/cpu.cfs_period_us": "100000\n",
}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2])
def test_the_limits_of_control_groups_count(files, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_MEMBERSHIPS", tmp_path / "self")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    for cached in ("memory", "_core_quota"):
        monkeypatch.setattr(machine, cached, getattr(machine, cached).__wrapped__)
    assert thread_count(None) == 1
    with pytest.raises(ot.OlaError, match="allows 1 MB"):
        ot.pairwise(ot.sample(4, 1000, seed=0))
