"""The pages of a real cluster."""

import re
import sqlite3
from contextlib import closing

from playwright.sync_api import expect

from programs import FLAGS, endless
from servers import EXAMPLES

FENCED = FLAGS.replace("AGAIN: write", "AGAIN: locked write")


def rows(page):
    return page.get_by_role("grid").locator("a[role=row]")


def test_a_sharded_job_is_watched_and_cancelled(sandbox, page):
    url = sandbox.cluster("<b>left</b>", "right")
    page.goto(f"{url}/#/cluster")
    workers = page.get_by_role("region", name="Workers").locator("tbody tr")
    expect(workers).to_contain_text(["<b>left</b>0 of 1", "right0 of 1"])

    sandbox.write("a.rmm", endless())
    labels = ["--job-name", "<i>nightly</i>", "--owner", "ada", "--priority", "3"]
    sandbox.run("batch", "a.rmm", "--shard", "--engine", "backward", "--cluster", url, "--detach", *labels)
    expect(page.get_by_role("region", name="Queue").locator("tbody tr")).to_contain_text("<i>nightly</i>ada3")
    expect(page.get_by_role("region", name="Queue").locator(".meter")).to_have_text("0 of 1")
    expect(page.get_by_role("region", name="Queue").locator(".bar rect")).to_have_count(0)
    search = page.locator(".search")
    expect(search.locator(".title")).to_have_text(": backward")
    expect(search.locator(".shares .name")).to_have_text(["<b>left</b> · 0", "right · 0"])
    expect(search.locator(".shares .number")).to_have_text([re.compile("^[1-9]")] * 2)
    expect(workers).to_contain_text(["1 of 1", "1 of 1"])
    for title in ["Frontier", "Antichain", "Balance"]:
        curve = search.get_by_role("img", name=title).locator(".curve")
        expect(curve).not_to_have_attribute("points", curve.get_attribute("points"))

    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Cancel job 1").click()
    expect(page.get_by_text("Nothing is running or waiting.")).to_be_visible()
    expect(search).to_have_count(0)
    assert "cancelled" in sandbox.run("results", "1", "--cluster", url).stdout
    for view in ["jobs", "jobs/1"]:
        page.goto(f"{url}/#/{view}")
        expect(page.get_by_text("<i>nightly</i>")).to_be_visible()
        expect(page.get_by_text("by ada · priority 3")).to_be_visible()

    sandbox.close()
    sandbox.start("coordinator", "--listen", url.removeprefix("http://"), "--state", "state")
    for view in ["jobs/1", "jobs/1/tasks/0"]:
        page.goto("about:blank")
        page.goto(f"{url}/#/{view}")
        expect(search.get_by_role("img", name="Frontier over")).to_be_visible()
        expect(search).to_contain_text("ended after")


def test_a_suite_leads_with_its_name_and_whether_it_passed(sandbox, page):
    name = "night\nly\u202e"
    sandbox.write("bug.rmm", FLAGS)
    for lock in [FENCED, FLAGS, FENCED]:
        sandbox.write(f"{name}.rmm", lock)
        files = ["bug.rmm", f"{name}.rmm"]
        sandbox.run("batch", *files, "--expect", "reachable", "--job-name", name, "--state", "state")
    page.goto(f"{sandbox.ui('--state', 'state')}/#/jobs")
    expect(page.locator(".suite h3 > span").first).to_have_text("night\ufffdly\ufffd")
    expect(page.locator(".suite h3 .badge.bad")).to_have_text("failed")
    expect(page.get_by_role("group", name="Trend")).to_have_text("✗✓✗")
    runs = page.locator(".suite .badges")
    expect(runs.first.locator(".bad")).to_have_text("1 unreachable, not as expected")
    expect(runs.nth(1).locator(".badge")).to_have_class("badge good")

    page.get_by_role("link", name="Job 3", exact=True).click()
    expect(rows(page).locator(".badge.bad")).to_have_text("unreachable")
    expect(rows(page).locator(".badge.good")).to_have_text("reachable")
    expect(rows(page).first).to_contain_text("night\ufffdly\ufffd.rmm")


def test_a_suite_has_history_differences_and_a_way_to_each_witness(sandbox, page):
    url = sandbox.cluster("only")
    for name in ["a", "b", "gone"]:
        sandbox.write(f"suite/{name}.rmm", FENCED)
    sandbox.run("batch", "suite", "--cluster", url)
    sandbox.write("suite/b.rmm", FLAGS)
    (sandbox.folder / "suite/gone.rmm").rename(sandbox.folder / "suite/new.rmm")
    sandbox.run("batch", "suite", "--cluster", url)

    page.goto(f"{url}/#/jobs")
    expect(page.locator(".suite .badges")).to_have_text(["1 reachable2 unreachable", "3 unreachable"])
    page.get_by_role("link", name="Changes since job 1").click()
    expect(page.locator(".changes")).to_contain_text(re.compile("(?=.*1 changed verdict)(?=.*1 new).*1 missing"))
    expect(rows(page)).to_have_text([re.compile("suite/b.rmm.*was unreachable"), re.compile("suite/new.rmm")])

    rows(page).first.click()
    editor = page.get_by_role("textbox", name="Program")
    expect(editor).to_have_value(FLAGS)
    expect(page.locator("tr[aria-current=step]")).to_contain_text("overtaking")
    page.get_by_text("This task in 2 runs").click()
    page.get_by_role("link", name="Job 1").click()
    expect(editor).to_have_value(FENCED)
    expect(page.locator(".verdict h2")).to_have_text("unreachable")


def multiply_job(store, size):
    """Makes a job of two tasks into one of `size`, without running them. Only its last task is like the second."""
    with closing(sqlite3.connect(store)) as database, database:
        database.execute(
            f"CREATE TEMP TABLE copies AS WITH RECURSIVE n(i) AS "
            f"(SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {size - 2}) SELECT i, 't' || i AS name FROM n"
        )
        database.executescript(f"""
            UPDATE tasks SET number = {size - 1} WHERE number = 1;
            UPDATE results SET number = {size - 1} WHERE number = 1;
            INSERT INTO tasks (job, number, text, task)
                SELECT job, i, text, json_set(task, '$.case.name', name) FROM copies, tasks WHERE number = 0;
            INSERT INTO results (job, number, name, seconds, report)
                SELECT job, i, copies.name, seconds, json_set(report, '$.task', copies.name)
                FROM copies, results WHERE number = 0;
            UPDATE tallies SET tasks = {size - 1} WHERE verdict = 'unreachable';
            UPDATE jobs SET total = {size}, received = {size}, finished = {size};
        """)


def test_a_suite_of_100000_rows_keeps_only_those_in_sight_in_the_page(sandbox, page):
    sandbox.run("batch", EXAMPLES / "message-passing.rmm", EXAMPLES / "peterson.rmm", "--state", "state")
    multiply_job(sandbox.folder / "state/jobs.sqlite", 100_000)
    page.goto(f"{sandbox.ui('--state', 'state')}/#/jobs/1")
    counter = page.locator(".filters .counter")
    expect(counter).to_have_text("100,000 rows")
    assert page.locator("main *").count() < 1000

    grid = page.get_by_role("grid")
    grid.press("End")
    expect(rows(page).last).to_contain_text("peterson.rmm")
    page.get_by_role("button", name="Task").click()
    page.get_by_role("button", name="Task").click()
    expect(rows(page).first).to_contain_text("t99998")
    page.get_by_label("Filter").fill("t5432")
    expect(counter).to_have_text("11 of 100,000 rows")
    grid.press("ArrowDown")
    grid.press("Enter")
    expect(page).to_have_url(re.compile("#/jobs/1/tasks/54328$"))
    expect(page.locator(".verdict h2")).to_have_text("unreachable")
    page.go_back()
    expect(counter).to_have_text("11 of 100,000 rows")


def test_the_pages_ask_for_the_token_and_wait_out_a_restart(sandbox, page):
    sandbox.environment["FENCEWRIGHT_TOKEN"] = "open-sesame"
    url = sandbox.cluster("only")
    page.goto(f"{url}/#/cluster")
    token = page.get_by_label("Token", exact=True)
    token.fill("open-barley")
    token.press("Enter")
    expect(page.get_by_text("That token is wrong.")).to_be_visible()
    expect(page.get_by_role("region", name="Workers")).to_have_count(0)
    token.fill("open-sesame")
    token.press("Enter")
    expect(page.get_by_role("cell", name="only")).to_be_visible()
    page.reload()
    expect(page.get_by_role("cell", name="only")).to_be_visible()
    assert "sesame" not in page.url and page.context.cookies() == []

    sandbox.close()
    expect(page.get_by_text("The coordinator does not answer")).to_be_visible()
    sandbox.start("coordinator", "--listen", url.removeprefix("http://"), "--state", "state")
    expect(page.get_by_text("None has joined")).to_be_visible()
    expect(page.get_by_text("The coordinator does not answer")).to_be_hidden()


def test_no_suite_is_green_by_another_one_or_by_a_part_of_its_tasks(sandbox, page):
    for name in ["a", "b", "c"]:
        sandbox.write(f"{name}.rmm", FLAGS)
    for first, verdict in [("a", "unreachable"), ("b", "reachable")]:
        suite = f'[[tasks]]\nfiles = ["{first}.rmm"]\nexpect = "{verdict}"\n[[tasks]]\nfiles = ["c.rmm"]'
        sandbox.write("suite.toml", suite)
        sandbox.run("batch", "suite.toml", "--state", "state")
    page.goto(f"{sandbox.ui('--state', 'state')}/#/jobs")
    expect(page.locator(".suite h3 .badge")).to_have_text(["passed, nothing expected of 1", "failed"])
    expect(page.locator(".suite h3 .badge.good")).to_have_count(0)
