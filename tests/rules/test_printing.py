import random
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from crewplan.cli import app
from crewplan.rules import Rules, load_rules
from crewplan.rules.layers import PRESETS
from crewplan.rules.printing import as_toml
from crewplan.rules.schema import section_in
from tests.oracle import FEATURES, random_case

ROOT = Path(__file__).parents[2]


def loaded(text, folder):
    (folder / "rules.toml").write_text(text, encoding="utf-8")
    return load_rules(folder / "rules.toml")


def all_keys(section):
    for key, field in section.model_fields.items():
        yield key
        if inner := section_in(field.annotation):
            yield from all_keys(inner)


@pytest.mark.parametrize("source", [*PRESETS, str(ROOT / "data" / "rules.toml")])
def test_printed_rules_load_back_the_same(tmp_path, source):
    result = CliRunner().invoke(app, ["rules", source])
    assert result.exit_code == 0
    assert loaded(result.stdout, tmp_path) == load_rules(source)


def test_random_rules_and_odd_names_load_back_the_same(tmp_path):
    odd = {
        "types": {'a.b "c"': {}, "夜": {"breaks": {"places": ["\\ \x7f 🚌"]}}},
        "shares": {"12.5": {"duty.max_spread": "12:30", "max_count": 3}},
        "days": {
            "weekend": {"types": {"夜": "none", "new": {}}},
            "sunday": {"shares": "none", "pay.guarantee": "8:00"},
        },
        "roster": {"max_duties": 6, "kinds": {"4.10": {"max_duties": 5, "guarantee": "40:00"}, "any": {}}},
        "depots": [{"at": "1,2", "name": "#"}],
    }
    drawn = (random_case(random.Random(seed), set(FEATURES)).rules for seed in range(20))
    for rules in (load_rules(odd), *drawn):
        assert loaded(as_toml(rules), tmp_path) == rules


def test_long_durations_are_printed_as_hours_and_costs_are_not():
    lines = as_toml(load_rules("at")).splitlines()
    assert {'max_spread = "14:00"', 'guarantee = "6:30"', "sign_on = 15", "per_split = 180"} <= set(lines)


def test_the_list_names_each_preset_and_a_wrong_name_exits_2():
    listing = CliRunner().invoke(app, ["rules"]).stdout
    assert [line.split()[0] for line in listing.splitlines()[: len(PRESETS)]] == list(PRESETS)
    refusal = CliRunner().invoke(app, ["rules", "uss"])
    assert (refusal.exit_code, refusal.stdout) == (2, "")
    assert "did you mean 'us'" in refusal.stderr


def test_the_manual_has_every_key_and_preset_and_its_examples_load(tmp_path):
    keys, presets = ((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("rules.md", "presets.md"))
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    assert [key for key in all_keys(Rules) if not re.search(rf"[`\[.]{key}[`\]. ]", manual)] == []
    assert [name for name in PRESETS if f"## `{name}`" not in presets] == []
    for example in re.findall(r"```toml\n(.*?)```", keys + presets, re.DOTALL):
        assert loaded(example, tmp_path) != load_rules()
