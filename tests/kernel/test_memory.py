import pytest

from sklearn_mols._kernel import _memory

GIB = 2**30


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"memory.max": 2 * GIB}, 2 * GIB),
        ("0::/", {"memory.max": "max"}, float("inf")),
        ("0::/job/step", {"job/memory.max": GIB, "job/step/memory.max": "max"}, GIB),
        ("5:cpu:/\n4:memory:/docker/a1", {"memory/memory.limit_in_bytes": GIB}, GIB),
        ("5:cpu:/", {"memory.max": GIB}, float("inf")),
        (None, {}, float("inf")),
    ],
)
def test_a_container_s_limit_is_found(tmp_path, groups, files, expected):
    files = {f"sys/fs/cgroup/{name}": value for name, value in files.items()}
    for name, value in (files | {"proc/self/cgroup": groups}).items():
        if value is not None:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{value}\n")
    assert _memory.container_limit(tmp_path) == expected


def test_the_guard_holds_to_the_container_s_limit(monkeypatch):
    monkeypatch.setattr(_memory, "container_limit", lambda: GIB // 4)
    monkeypatch.setattr(_memory, "physical_memory", _memory.physical_memory.__wrapped__)
    with pytest.raises(MemoryError, match=r"need 0\.5 GiB.*has 0\.25 GiB"):
        _memory.require_memory(GIB // 2, "A test", "")
