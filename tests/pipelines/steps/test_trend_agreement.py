from pipelines.steps import diagnose, fit, select, severity, trend_agreement, trends, truncate
from tests.pipelines.steps.running import run_steps
from trendcore.simulation import draw_book, simulate

STEPS = [step.STEP for step in (truncate, severity, fit, select, trends, diagnose, trend_agreement)]


def notice(book, **extras):
    sections = {"fit": {"families": ["lognormal"]}}
    done = run_steps(STEPS, book, results={"pooled_model": None}, extras=extras, **sections)
    return done.notices.get("trend_differs", "")


def test_an_ordinary_books_overall_trend_agrees_with_its_curves():
    assert notice(draw_book("final").claims()) == ""


def test_immaturity_is_named_where_the_matched_trends_are_far_below_the_overall_trend():
    assert "allows for the years' different maturity" in notice(draw_book("settled").claims())


def test_a_price_index_is_named_where_the_severity_model_has_another_trend():
    simulated = simulate("settlement_lag", claims=3_000, inflation_change=0.16, lag=3.0)
    assert "inflation between loss and settlement" in notice(
        simulated.book(), price_index=simulated.price_index
    )
