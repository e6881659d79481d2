import pytest

from crewplan.common.errors import InputError
from crewplan.common.notices import Notices
from crewplan.rules import Rules, load_rules
from crewplan.rules.layers import PRESET_FOLDER, PRESETS


@pytest.fixture
def write(tmp_path):
    def write(text, name="rules.toml", encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def test_the_default_preset_is_the_defaults():
    assert load_rules() == load_rules("default") == Rules()


def test_every_preset_is_listed_and_loads():
    assert set(PRESETS) == {file.stem for file in PRESET_FOLDER.glob("*.toml")}
    assert len({load_rules(name).model_dump_json() for name in PRESETS}) == len(PRESETS)


def test_a_file_overrides_what_it_extends_key_by_key(write):
    write('extends = "de"\n[duty]\nsign_on = 12\n[breaks]\npatterns = [[10, 20]]', "base/company.toml")
    rules = load_rules(write('extends = "base/company.toml"\n[duty]\nmax_spread = "11:30"\nmax_pieces = "none"'))
    assert (rules.duty.max_spread, rules.duty.max_pieces, rules.duty.sign_on) == (690, None, 12)
    assert (rules.duty.max_driving, rules.breaks.patterns) == (540, ((10, 20),))


def test_overrides_may_be_nested_or_dotted():
    nested = load_rules("us", {"duty": {"sign_on": 7}, "types": {"split": {"pay": {"guarantee": "4:00"}}}})
    assert nested == load_rules(load_rules("us"), {"duty.sign_on": 7, "types.split.pay.guarantee": 240})
    assert nested.types["split"].pay == {"guarantee": 240}
    assert nested.for_type("split").duty.min_splits == 1


def test_a_type_can_be_dropped():
    assert list(load_rules({"extends": "us", "types.split": "none"}).types) == ["straight"]
    assert load_rules("us", {"types": "none"}).types == {}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_reads_the_same(write, encoding):
    file = write('[breaks]\r\nplaces = ["Hauptbahnhof Süd", 12]\r\n', encoding=encoding)
    assert load_rules(file).breaks.places == ("Hauptbahnhof Süd", "12")


def test_a_guessed_code_page_is_reported_and_can_be_given(write):
    file, notices = write('breaks.places = ["Café"]', encoding="cp850"), Notices()
    load_rules(file, notices=notices)
    assert [notice.kind for notice in notices.all()] == ["guessed_encoding"]
    assert load_rules(file, encoding="cp850").breaks.places == ("Café",)


def test_pasted_spaces_are_spaces_except_in_names(write):
    assert load_rules(write('breaks.places\u3000=\u00a0["a\u3000b"]')).breaks.places == ("a\u3000b",)


def test_an_empty_file_is_not_taken_for_the_defaults(write):
    with pytest.raises(InputError, match="is empty"):
        load_rules(write("\n"))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("[duty]\nsign_on = 5\n\nmax_sprad = 5", 4, "unknown key duty.max_sprad; did you mean duty.max_spread?"),
        ("[duty]\nmin_break = 5", 2, "did you mean breaks.min_break?"),
        ("# mine\n[brakes]\nmin_break = 5", 2, "did you mean breaks?"),
        ("[duty]\nextends = 'eu'", 2, "top of the file"),
        ("[types.a]\nmax_count = 2\n[types.a.pay]\ngarantee = 1", 4, "did you mean types.a.pay.guarantee?"),
        ("[types.a]\nguarantee = 1", 2, "did you mean types.a.pay.guarantee?"),
        ("[types.a]\nmin_shares = 1", 2, "did you mean types.a.min_share?"),
        ("[types.a]\nduty.sign_on = -1", 2, "types.a.duty.sign_on must be at least 0, not -1"),
        ("[types.a]\nduty = 4", 2, "types.a.duty must be a table"),
        ("[[depots]]\nat = 'a'\n[[depots]]\nat = 'b'\nmax_dutys = 1", 5, "did you mean depots[2].max_duties?"),
        ("[[depots]]\nat = 'a'\n[[depots]]\nname = 'b'", 3, "depots[2] needs the key at"),
        ("[breaks]\nmeals = [\n{length = 0},\n]\nmin_rest = 1", 2, "breaks.meals[1].length must be above 0"),
        ("[breaks]\npatterns = [15, 30]", 2, "breaks.patterns[1] must be a list"),
        ("[breaks]\nplaces = 'Pier'", 2, "must be a list"),
        ("[duty]\nmax_spread = '9 am'", 2, 'must be minutes, or hours and minutes such as "9:00", not "9 am"'),
        ("[duty]\nsign_on = 'none'", 2, "duty.sign_on must be minutes"),
        ("[duty]\nmax_spread = nan", 2, "finite"),
        ("[duty]\nmax_pieces = 0", 2, "must be at least 1"),
        ("[duty]\nmax_pieces = 2.5", 2, "must be a whole number"),
        ("[duty]\nmax_pieces = true", 2, "must be a number, not true"),
        ("[duty]\nsign_on = 1\nmin_spread = 600", 3, "min_spread (600) is above max_spread (540)"),
        ("[duty]\nmin_splits = 1", 2, "needs split_gap"),
        ("[types.a]\nduty.max_spread = 9\n[duty]\nmin_spread = 10", 2, "types.a.duty: min_spread (10) is above"),
        ("[types.a]\nmin_share = 0.6\n[types.b]\nmin_share = 0.6", 1, "add up to more than 1"),
        ("[types.a]\nmax_share = 65", 2, "must be at most 1"),
        ("objective = 'cost'", 1, "must be 'duties' or 'pay'"),
        ("[duty]\nmax_spread = 9:00", 2, 'write "9:00" in quotes'),
        ("[duty]\nmax_spread = none", 2, 'write "none" in quotes'),
        ("[duty]\nmax_spread = “9:00”", 2, "straight"),
        ("[pay]\novertime_rate = 1,5", 2, "decimal point"),
        ("[duty]\nsign_on = 1\nsign_on = 2\n", 3, "set twice"),
        ("\nextends = 'euu'", 2, "did you mean 'eu'?"),
        ("extends = 'rules.toml'", 1, "leads back"),
        ("extends = ['eu', 'de']", 1, "one preset or file"),
    ],
)
def test_a_fault_is_named_with_its_line(write, text, line, cause):
    file = write(text)
    with pytest.raises(InputError) as refusal:
        load_rules(file)
    assert str(refusal.value).startswith(f"{file}, line {line}: ")
    assert cause in str(refusal.value)


def test_a_fault_is_laid_at_the_file_that_holds_it(write):
    base = write("[pay]\nper_dutty = 1", "base.toml")
    with pytest.raises(InputError, match=f"{base.name}, line 2"):
        load_rules(write("extends = 'base.toml'\n[pay]\nper_split = 1"))
    with pytest.raises(InputError, match=r"^unknown key duty\.spread; did you mean duty\.m.._spread"):
        load_rules("eu", {"duty.spread": 1})


def test_a_missing_source_lists_the_presets(tmp_path):
    with pytest.raises(InputError, match=r"no preset or rules file 'fr'.*default, eu"):
        load_rules("fr")
    with pytest.raises(InputError, match="is a folder"):
        load_rules(tmp_path)
