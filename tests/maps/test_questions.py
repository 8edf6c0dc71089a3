"""The box for questions, in real Chromium."""

import httpx
from playwright.sync_api import expect

from tests.maps.browser import MARKUP, assert_accessible, drawn, look_at


def test_a_question_is_answered_on_the_map_and_refined(crashes, sql, serve, page):
    address, token, _ = serve()
    page.goto(f"{address}/#token={token}")

    def ask(question):
        page.get_by_label("Your question").fill(question)
        page.keyboard.press("Enter")

    ask("the three worst places for cyclists")
    expect(page.locator("#answer .sentence")).to_contain_text("These 3 places had")
    expect(page.locator("#answer")).to_contain_text("pghotspot rank crashes --top 3 --category bike")
    expect(page.locator("#zones li")).to_have_count(3)

    ask("how many of those in February 2024, by week?")
    bikes = crashes[(crashes.kind == "bike") & crashes.when.str.startswith("2024-02")].hurt.sum()
    expect(page.locator("#answer .sentence")).to_contain_text(f"There were {bikes} crashes.")
    expect(page.locator("#answer tbody tr").first).to_be_visible()
    expect(page.locator("#category")).to_have_value("bike")
    look_at(page, 400, 400, 4)
    assert [cell["events"] for cell in drawn(page, "cells")] == [bikes]
    assert_accessible(page)

    ask(f"only drunk ones {MARKUP}")
    expect(page.locator("#problem")).to_contain_text('Not understood: "drunk"')
    expect(page.locator("#answer")).to_be_hidden()

    def posted(headers, **body):
        return httpx.post(f"{address}/api/questions", json=body, headers=headers)

    mine = {"Authorization": f"Bearer {token}"}
    assert posted({}, question="the worst places").status_code == 401
    assert "cannot name a file" in posted(mine, question="did /etc/built.csv work?").json()["error"]
    forged = {"analysis": "rank", "dataset": "crashes", "within": "/etc/wards.gpkg"}
    assert posted(mine, question="make it five", last=forged).status_code == 400
    assert sql.value("select count(*) from hotspot.runs") == 1
