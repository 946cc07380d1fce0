import pytest

from income_mi.errors import InputError
from income_mi.settings.base import as_code
from income_mi.settings.yaml_file import read_yaml

CLEAN = "title: Año\nlevel:\n  codes: [1, 2]\n  more:\n    a: b\n"
EXPECTED = {"title": "Año", "level": {"codes": [1, 2], "more": {"a": "b"}}}


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        path = tmp_path / "file.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_yaml(path)

    return read_content


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace(": ", ":\t"),
        CLEAN.replace("  ", "\xa0\xa0"),
    ],
)
def test_saved_forms(read, content):
    assert read(content) == EXPECTED


def test_levels_keep_their_meaning(read):
    levels = read("levels: [no, yes, on, NO, 01, 08, 010, 1.0, 1e3, 1:30, 2020-01-02]")["levels"]
    expected = ["no", "yes", "on", "NO", 1, 8, 10, 1, 1000, "1:30", "2020-01-02"]
    assert [as_code(level) for level in levels] == expected


def test_a_quoted_tab_stays_a_tab(read):
    assert read('a:\n\tdelimiter:\t"\t"\n') == {"a": {"delimiter": "\t"}}


def test_a_merge_may_be_overridden_and_merged_again(read):
    text = "x: {deep: &b {<<: &a {k: 1}, k: 2}}\ny: {<<: *b, j: 3}\n"
    assert read(text) == {"x": {"deep": {"k": 2}}, "y": {"k": 2, "j": 3}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: 1\nb: 2\na: 3\n", "line 3: the key `a` is given twice"),
        ('years: {2017: a, "2017": b}', "`2017` is given twice"),
        ("codes: {1: a, 01: b}", "`1` is given twice"),
        ("codes: {1: a, 1.0: b}", "given twice"),
        ("a:\n  b: 1\n\tc: 2\n", "line 3: tabs and spaces"),
        ("a: [1, 2\nb: 3\n", "line 2"),
        ("a: \u201cquoted\u201d\n", "line 1: .*straight"),
        ("a: Жизнь".encode("cp1251"), "UTF-8"),
        ("", "keys and values"),
        ("a: !!python/name:os.getcwd\n", "line 1"),
        ("a: !!int x\n", "not readable"),
        ("a: &a [*a]\n", "aliases"),
        ("a: " + "[" * 600, "not readable"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_explained(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
