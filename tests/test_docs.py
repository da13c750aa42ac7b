"""The manual and the docstrings' examples are true of the product."""

import doctest
import importlib
import inspect
import re
import shlex
import tomllib
from dataclasses import fields

import pytest

from support.commands import tiltwatch
from support.data import ROOT
from tiltwatch import dsp, stream
from tiltwatch.stream.config.settings_file import settings_to_dict
from tiltwatch.stream.study.tables import study_tables

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PUBLIC = [(package, name) for package in (dsp, stream) for name in package.__all__]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_analysis_scripts_run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (command,) = blocks(page("api.md"), "sh")
    assert tiltwatch(capsys, *shlex.split(command)[1:]).status == 0
    for script in blocks(page("api.md"), "python"):
        exec(script, {})
    printed = capsys.readouterr().out
    assert re.search(r"rest: systolic 1\d\d mmHg.*\ntilt: .*SampEn at rest [12]\.", printed, re.S)
    assert re.search(r"valsalva None \w.*\nFinger beside the cuff: 1\d\d", printed)
    assert re.search(r"\n1\d{3} beats", printed)


def test_every_public_name_is_documented():
    assert [name for _, name in PUBLIC if not re.search(rf"`{name}\b", page("api.md"))] == []
    assert [name for package, name in PUBLIC if not getattr(package, name).__doc__] == []


def test_the_study_page_names_every_file_column_and_key_of_the_newest_format():
    study = max((ROOT / "tests" / "fixtures").glob("study-format-*"))
    names = {file.name for file in study.iterdir()}
    names |= {name for table in study_tables().values() for name in table.columns}
    names |= set(stream.load_study(study).summary())
    assert [name for name in sorted(names) if f"`{name}`" not in page("study.md")] == []


def test_the_examples_in_the_docstrings_hold():
    runner = doctest.DocTestRunner()
    for package, name in PUBLIC:
        public = getattr(package, name)
        module = importlib.import_module(inspect.getmodule(public).__name__)
        for example in doctest.DocTestFinder().find(public, name, globs=dict(vars(module))):
            runner.run(example)
    assert (runner.failures, runner.tries > 10) == (0, True)


def test_the_settings_page_lists_every_setting_with_its_default():
    defaults = stream.Settings()
    sections = re.split(r"\n#+ ", page("settings.md"))
    for name, values in settings_to_dict(defaults).items():
        if name != "protocol":
            text = next(text for text in sections if f"`[{name}]`" in text.split("\n")[0])
            listed = dict(re.findall(r"\| `(\w+)` \| (.*?) ?\|", text))
            assert list(listed) == [field.name for field in fields(getattr(defaults, name))]
            given = "\n".join(f"{key} = {cell.strip('`')}" for key, cell in listed.items() if cell)
            assert tomllib.loads(given) == {k: v for k, v in values.items() if v is not None}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere_and_every_toml_example_loads(path, tmp_path):
    text = path.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    for example in blocks(text, "toml"):
        file = tmp_path / "example.toml"
        file.write_text(example, encoding="utf-8")
        as_protocol = {"protocol": str(file)} if "[[steps]]" in example else {"path": file}
        assert stream.load_settings(**as_protocol) != stream.Settings()
