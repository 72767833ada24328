import html.parser

import numpy as np
import openpyxl
import pytest

from lineslib.design import _planner
from lineslib.report import Report, study
from lineslib.reproduce._catalogue import NOTEBOOKS
from lineslib.reproduce._command import main
from tests.own_models import Queues, ScrapLine

NAMES = ["<b>", "$x_1", "=A1", r"$\frac$ <script>"]


class Page(html.parser.HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, text):
        self.texts.append(text)


def test_the_command_writes_a_report_in_which_names_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"{name},{50 + i},2,5,{5 if i < 3 else ''}" for i, name in enumerate(NAMES)]
    header = "machine,cycle time (s),MTBF (h),MTTR (min),buffer"
    (tmp_path / "my line.csv").write_text("\n".join([header, *rows]))
    assert (
        main(
            ["your-line", "-p", "file", "my line.csv", "-p", "target", "0.0175", "--out", "report"]
        )
        == 0
    )
    source = (tmp_path / "report/your-line.html").read_text(encoding="utf-8")
    page = Page(source)
    assert set(NAMES) <= set(page.texts)
    assert not {"b", "script", "link"} & set(page.tags)
    assert page.tags.count("img") == 5
    assert "To make 0.0175 parts per second (63 per hour)" in source
    cells = openpyxl.load_workbook(tmp_path / "report/your-line/results.xlsx")["machines"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


def shown(answers, monkeypatch):
    parts = []
    monkeypatch.setattr("lineslib.report._page._show", parts.append)
    report = Report(answers)
    for section in ("summary", "line", "output", "time", "bottleneck", "buffers", "shift"):
        getattr(report, f"show_{section}")()
    report.save_tables()
    return "".join(parts)


@pytest.mark.parametrize("name", ["assembly.tsv", "heat-treatment.csv"])
def test_time_adds_up_and_an_unreachable_target_is_explained(name, monkeypatch):
    answers = study(NOTEBOOKS / "examples" / name, target=5)
    np.testing.assert_allclose(answers.time_shares().sum(axis=1), 1, atol=1e-9)
    assert "No buffers can reach 5 parts" in shown(answers, monkeypatch)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,1,,,1,", "A single machine needs none"),
        ("A,1,,,1,3\nB,1,,,1,", "The line makes 1 parts"),
        ("A,1,50,5,1,3\nB,1,50,5,1,", "more. These machines cannot be told apart"),
        ("A,1,50,5,3,4\nB,1,50,5,4,", "The buffer after A holds 4, and must hold at least 6."),
    ],
)
def test_odd_lines_get_a_report_too(tmp_path, monkeypatch, rows, words):
    (tmp_path / "line.csv").write_text(f"machine,rate,mtbf,mttr,batch,buffer\n{rows}")
    assert words in shown(study(tmp_path / "line.csv"), monkeypatch)


def bernoulli_sheet(path, count):
    rows = (f"M{i},{0.9 + i % 3 / 50},{3 if i < count - 1 else ''}\n" for i in range(count))
    path.write_text("machine,p,buffer\n" + "".join(rows))
    return path


def test_the_curve_of_a_long_line_scales_its_plan(tmp_path, monkeypatch):
    monkeypatch.setattr(_planner, "_SHORT_LINE", 3)
    answers = study(bernoulli_sheet(tmp_path / "line.csv", 4))
    spare = np.array(answers.plan.buffers) - 1
    for _, row in answers.curve.iterrows():
        sizes = row.filter(like="buffer_").to_numpy(int)
        assert np.abs(sizes - 1 - spare * (row.total - 3) / spare.sum()).max() < 1
        assert row.production_rate == answers.line.replace(buffers=sizes).solve().production_rate
    assert "for the target" in shown(answers, monkeypatch)


def test_a_line_too_long_for_a_report_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"at most 100 machines, and line\.csv has 101"):
        study(bernoulli_sheet(tmp_path / "line.csv", 101))


@pytest.mark.parametrize("line", [ScrapLine((0.9, 0.8), (0.1, 0.05), (2,)), Queues((1, 1.3), (2,))])
def test_a_users_own_model_gets_a_report(line, monkeypatch):
    answers = study(line, shift=50)
    page = shown(answers, monkeypatch)
    assert f"The model is {type(line).__name__}. {type(line).__doc__}" in page
    assert answers.plan.production_rate >= answers.target > line.solve().production_rate
    np.testing.assert_allclose(answers.time_shares().sum(axis=1), 1)
    assert "unlimited buffers" not in page
