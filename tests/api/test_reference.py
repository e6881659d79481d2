"""docs/api.md holds the whole public API, as the code has it."""

import inspect
from pathlib import Path

import pytest

import crewplan

PAGE = " ".join((Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8").split())


def written(name, function):
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    return name + str(inspect.Signature(bare)).replace("'", '"')


@pytest.mark.parametrize("name", crewplan.__all__)
def test_a_public_name_is_described_with_its_arguments_and_members(name):
    value = getattr(crewplan, name)
    if inspect.isfunction(value):
        assert written(name, value) in PAGE
        return
    assert f"`{name}`" in PAGE
    members = [] if name == "Rules" else [member for member in vars(value) if not member.startswith("_")]
    for member in members:
        found = getattr(value, member)
        assert f"`{written(member, found) if inspect.isfunction(found) or inspect.ismethod(found) else member}`" in PAGE
