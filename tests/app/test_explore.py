def test_first_visit_shows_the_answer(visit, text_of):
    app = visit()
    assert not app.error
    assert "With a capital of 5, the chance of ruin within time 10 is" in text_of(app)
    assert len(app.get("plotly_chart")) == 3
