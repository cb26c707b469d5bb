"""The public Python API keeps its released names and signatures."""

import enum
import inspect
import re

import pytest

from qgeostat import geostat

from helpers import ROOT, assert_released, code_blocks

ROWS = re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", (ROOT / "docs" / "python.md").read_text("utf-8"), re.MULTILINE)
PROMISED = {name: re.findall(r"`(\w+)`", members) for name, members in ROWS}


def arguments(function):
    """Each with its default, so that more may follow them but none may change."""
    plain = [
        one.replace(annotation=one.empty)
        for one in inspect.signature(function).parameters.values()
        if one.name[0] != "_"
    ]
    # A default that is an object is named by its class, which may gain fields.
    return [re.sub(r"\(.*", "()", "*" * (one.kind is one.KEYWORD_ONLY) + str(one)) for one in plain]


def described(name):
    item = getattr(geostat, name)
    if not inspect.isclass(item):
        return {"()": arguments(item)}
    if issubclass(item, enum.Enum):
        return {"members": [member.name for member in item]}
    if issubclass(item, Exception):
        return {"bases": [base.__name__ for base in item.__bases__]}
    found, source = {"()": arguments(item)}, inspect.getsource(item)
    for member in PROMISED[name]:
        own = getattr(item, member, None)
        assert hasattr(item, member) or re.search(rf"^    {member}:|self\.{member}\b[^(\n]*= ", source, re.MULTILINE), (
            member
        )
        found[member] = arguments(own) if inspect.isfunction(own) or inspect.ismethod(own) else "attribute"
    return found


@pytest.mark.parametrize("name", geostat.__all__)
def test_its_signatures_are_the_released_ones(name):
    current = described(name)
    for member, released in assert_released("python", name, current).items():
        if isinstance(released, list) and member != "members":
            assert all("=" in added for added in current[member][len(released) :]), "A new argument needs a default."


@pytest.mark.parametrize("name", geostat.__all__)
def test_its_docstring_explains_every_argument_and_has_an_example(name):
    item = getattr(geostat, name)
    methods = [getattr(item, member, None) for member in PROMISED[name]]
    methods = [own for own in methods if inspect.isfunction(own) or inspect.ismethod(own)]
    assert ">>>" in item.__doc__
    for own in methods:
        assert ">>>" in inspect.getdoc(own), own
    for own in [item, *methods]:
        if not (inspect.isclass(own) and issubclass(own, (enum.Enum, Exception))):
            names = [key for key in inspect.signature(own).parameters if key != "self" and key[0] != "_"]
            assert [key for key in names if not re.search(rf"`{key}`|\b{key}:", inspect.getdoc(own))] == [], own


def test_the_manual_lists_all_public_names_and_none_is_gone():
    assert sorted(PROMISED) == sorted(geostat.__all__)
    assert_released("python", "__all__", dict.fromkeys(geostat.__all__, True))


def test_the_manuals_examples_find_the_true_volume_and_share():
    found = {}
    for example in code_blocks("python.md", "python")[1:3]:
        exec(example, found)
    # The integral of 2 + sin(x / 150) over the square, and the share of it where that exceeds 2.5.
    assert found["volume"] == pytest.approx(2_010_895, abs=3 * found["volume_stddev"])
    assert found["volume_stddev"] < 20_000 and found["estimate"].shape == (50, 50)
    assert found["thick_share"].mean() == pytest.approx(0.314, abs=0.04)


def test_the_manuals_example_for_dask_gives_the_same_grid():
    distributed = pytest.importorskip("distributed")
    _, first, _, with_dask = code_blocks("python.md", "python")
    found = {"__name__": "__main__"}  # The example starts its workers only as a script.
    exec(first, found)
    threaded = found["estimate"]
    exec(with_dask.replace("Client()", "Client(processes=False, dashboard_address=None)"), found)
    assert found["Client"] is distributed.Client and found["estimate"] is not threaded
    assert found["estimate"] == pytest.approx(threaded)
