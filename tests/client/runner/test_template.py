import pytest

from and_client.runner.errors import AttemptError, SetupError
from and_client.runner.template import Template, TemplateFile

DESIGN = {"x": 1.25, "x2": 0.1 + 0.2, "n": 3, "alloy": "{x} \\1", "on": True, "a.b c": 2.0}
SAMPLES = {name: [value] for name, value in DESIGN.items()}


def template(text, delimiters=("{", "}")):
    return Template(text, SAMPLES, delimiters, "deck")


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("{x} {x2} {n} {on} { x } {a.b c}", "1.25 0.30000000000000004 3 true 1.25 2.0"),
        ("{x:8.3f}|{x:.2e}|{n:03d}|{x:%6.1f}|{x: .2f}|{a.b c:d}", "   1.250|1.25e+00|003|   1.2| 1.25|2"),
        ("{x:F6.2}{x:E10.3}{x:D10.3}{n:I3}{n:F4.0}", "  1.25 1.250E+00 1.250D+00  3  3."),
        ("{alloy}", "{x} \\1"),
        ("{{x}} f{a {n}}", "{1.25} f{a 3}"),
    ],
)
def test_placeholders_and_formats(text, filled):
    assert template(text).fill(DESIGN) == filled


def test_other_braces_are_left_alone():
    text = "{} {y} {X} {x*2} ${x} {x: 1} {{ solver { tol 1e-6; } }} } { %s {0} {x.real}"
    assert template(text).fill(DESIGN) == text


def test_other_delimiters():
    assert template("{x} @x:.1f@ @n@", ("@", "@")).fill(DESIGN) == "{x} 1.2 3"


@pytest.mark.parametrize("field", ["{x:d}", "{x:q}", "{alloy:.2f}", "{x:F3.2}", "{x:99999999f}", "{x:%s%s}"])
def test_a_bad_format_is_refused_with_its_line(field):
    with pytest.raises(SetupError, match="deck, line 2"):
        template(f"title\n{field}\n")


def test_a_value_never_spills_out_of_fixed_columns():
    with pytest.raises(AttemptError, match='"x" does not fit'):
        template("{x:F5.2}").fill({"x": -100.0})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp1251", "shift_jis"])
def test_a_deck_keeps_its_bytes(tmp_path, encoding):
    deck = "* 20° §\r\nt = {x}\r\nend"
    (tmp_path / "deck").write_bytes(deck.encode(encoding))
    rendered = TemplateFile(tmp_path / "deck", SAMPLES, ("{", "}")).render(DESIGN)
    assert rendered == deck.replace("{x}", "1.25").encode(encoding)
