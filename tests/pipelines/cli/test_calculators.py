import pytest

from pipelines.cli import main

PARETO = "--family pareto --scale 10000 --shape 1"


@pytest.mark.parametrize(
    ("command", "figures"),
    [
        ("basic-limit --cv 0.4 --limit 10 --total-change 100", ["10.0000", "0.0909", "0.5000"]),
        ("basic-limit --cv 0.4 --mean 200 --limit 300 --basic-change 1.056541", ["1.0700"]),
        (
            "basic-limit --cv 3 --limit 3.8 --basic-trend 0.1 --measured-years-before 10 --years-before 4.5 3.5",
            ["0.7401", "13.51%", "1.3937", "1.2879", "1.3815"],
        ),
        ("basic-limit --cv 3 --table", ["0.803", "1.844"]),
        (f"layer-trend {PARETO} --trend 0.1 --retention 1e5 --width 1e6", ["1.0961", "1.1000"]),
        (
            f"layer-trend {PARETO} --trend 0.1 --b -0.02 --cap 1e6 --rematch",
            ["a = 1.4023", "11,995.1", "0.0000"],
        ),
        (f"layer-trend {PARETO} --trend 0.1 --match lognormal --cap 1e6", ["mu 8.85507", "infinite"]),
        (f"layer-trend {PARETO} --a 0.5 --b 0.001 --minimum-trend 0.1", ["1.0961"]),
        ("layer-trend --exhibit 5", ["1.1463", "1.1537"]),
    ],
)
def test_a_calculator_prints_the_papers_figures(command, figures, capsys):
    assert main(command.split()) == 0
    printed = capsys.readouterr().out
    assert [figure for figure in figures if figure not in printed] == []


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("basic-limit --limit 5", "Give a distribution"),
        ("basic-limit --cv 3", "--limit"),
        ("basic-limit --cv -3 --limit 5", "cv must be a finite number above 0"),
        ("basic-limit --cv 3 --limit 5 --basic-trend 0.1", "--years-before"),
        (f"basic-limit {PARETO} --table", "has none"),
        ("layer-trend --family pareto --scale 5 --trend 0.1", "takes --scale, --shape"),
        (f"layer-trend {PARETO} --trend 0.1 --b 0.02", "needs --cap"),
        (f"layer-trend {PARETO} --trend -2", "above -1"),
        ("layer-trend --exhibit 10", "at least 1 and at most 9"),
        ("layer-trend --exhibit 1 --trend 0.2", "one or the other"),
    ],
)
def test_a_wrong_argument_exits_2_with_its_remedy(command, message, capsys):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "words"),
    [("basic-limit --cv 3", "sigma 1.51743"), ("layer-trend --exhibit 8", "a = 0.86207")],
)
def test_a_calculator_saves_its_chart(command, words, tmp_path):
    assert main([*command.split(), "--chart", str(tmp_path / "chart.html")]) == 0
    assert words in (tmp_path / "chart.html").read_text()
