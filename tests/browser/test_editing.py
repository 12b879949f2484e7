"""What happens by itself while a text or its options change, and links that carry a text."""

import json
import re

from playwright.sync_api import expect

from programs import FLAGS, endless
from servers import EXAMPLES

# A link of version 1. It never changes.
LINK = (
    "#/shared/1/HcpLDsIwDADRq1heIw7QfQ-SNkZYxB_FXoCq3B3Mdt5cqE0IN8AXed6nCN4Ak95Z7WHz4N"
    "5JYQefdlIElMG-gZrX2rSNT3DUPqmdz4rmyabVLhTrNEo9DNcPBwvn39b6Ag"
)


def test_a_result_names_its_model_and_goes_stale_with_any_option(workbench, page):
    workbench.withhold_trials()
    workbench.pick("message-passing.rmm")
    workbench.run("unreachable")
    expect(page.locator(".verdict .model")).to_have_text("under TSO")
    stale = page.get_by_text("The options have changed since this result.")
    page.get_by_text("More options").click()
    for change, undo in [
        (lambda: workbench.choose("Memory model", "PSO"), lambda: workbench.choose("Memory model", "TSO")),
        (lambda: page.get_by_label("Constants").fill("N=3"), lambda: page.get_by_label("Constants").fill("")),
        (lambda: page.get_by_label("Time limit").fill("soon"), lambda: page.get_by_label("Time limit").fill("")),
        (lambda: workbench.choose("Analysis", "Fence inference"), lambda: workbench.choose("Analysis", "Reachability")),
    ]:
        change()
        expect(stale).to_be_visible()
        expect(page.locator(".verdict")).to_have_css("filter", "grayscale(1)")
        undo()
        expect(stale).to_be_hidden()
    workbench.choose("Memory model", "PSO")
    page.reload()
    expect(stale).to_be_visible()
    expect(page.locator(".verdict .model")).to_have_text("under TSO")


def test_a_small_program_runs_again_by_itself_and_leaves_no_job(workbench, page, sandbox):
    workbench.pick("message-passing.rmm")
    workbench.run("unreachable")
    workbench.choose("Memory model", "PSO")
    expect(workbench.verdict).to_have_text("reachable")
    expect(page.locator(".verdict .model")).to_have_text("under PSO")
    workbench.editor.fill(FLAGS.replace("AGAIN: write", "AGAIN: locked write"))
    expect(workbench.verdict).to_have_text("unreachable")
    expect(workbench.editor).to_be_focused()

    # Under PSO this lock would soon fail.
    workbench.choose("Memory model", "TSO")
    expect(page.locator(".verdict .model")).to_have_text("under TSO")
    with page.expect_response("**/api/trial"):
        workbench.editor.fill(endless())
    expect(page.get_by_text("The text has changed since this result.")).to_be_visible()
    assert len(json.loads(sandbox.run("status", "--cluster", workbench.url, "--format", "json").stdout)["jobs"]) == 1


def test_an_error_shows_while_typing(workbench, page):
    workbench.editor.fill(FLAGS.replace("read: x = 0", "read: nowhere = 0"))
    expect(page.locator(".mistake")).to_contain_text(re.compile("Line 17.*nowhere"))
    expect(page.locator(".mistaken mark")).to_have_text("nowhere")
    expect(workbench.verdict).to_have_count(0)
    workbench.editor.fill(FLAGS)
    expect(page.locator(".mistake")).to_be_empty()


def test_long_lines_wrap_and_the_caret_goes_where_the_coloured_text_is(workbench, page):
    text = ("\t" + "locked write: x := 12345; " * 13 + "x" * 150 + "\n") * 9 + "nop; " * 60 + "$wanted"
    for width in [1280, 1003]:
        page.set_viewport_size({"width": width, "height": 720})
        workbench.editor.fill(text)
        workbench.editor.press("Control+End")
        token = page.locator(".editor .register")
        expect(token).to_be_in_viewport(ratio=0.9)
        assert workbench.editor.evaluate("area => area.scrollWidth === area.clientWidth && area.scrollTop > 0")
        box = token.bounding_box()
        page.mouse.click(box["x"] + 1, box["y"] + box["height"] / 2)
        page.keyboard.type("!")
        expect(workbench.editor).to_have_value(text.replace("$wanted", "!$wanted"))


def test_tab_indents_and_escape_lets_it_leave(workbench, page):
    workbench.editor.fill("a\nb")
    for keys, text in [
        (["Tab"], "a\nb "),
        (["Control+a", "Tab"], "  a\n  b "),
        (["Shift+Tab"], "a\nb "),
        (["Control+z"], "  a\n  b "),
        (["Control+Home", "Shift+Tab"], "a\n  b "),
    ]:
        for key in keys:
            page.keyboard.press(key)
        expect(workbench.editor).to_have_value(text)
    page.keyboard.press("Escape")
    page.keyboard.press("Tab")
    expect(page.get_by_role("combobox", name="Analysis")).to_be_focused()


def test_a_link_carries_the_text_and_the_options(workbench, page):
    text = f"/* é𝔸 */{FLAGS}"
    workbench.load("mine.rmm", text)
    workbench.choose("Memory model", "SC")
    workbench.press("Share")
    link = page.get_by_label("Link", exact=True).input_value()
    page.evaluate("localStorage.clear(); sessionStorage.clear()")
    page.goto("about:blank")
    page.goto(link)
    expect(workbench.editor).to_have_value(text)
    workbench.run("unreachable")

    page.goto(link[:-30])
    expect(page.get_by_role("alert")).to_contain_text("This link is damaged")
    page.goto(f"{workbench.url}/{LINK}")
    expect(page.get_by_label("File name")).to_have_value("kept.rmm")
    workbench.run("reachable")
    expect(page.locator(".verdict .model")).to_have_text("under PSO")


def test_each_language_links_to_its_page_of_the_manual(workbench, page):
    for example, heading in [("sb.litmus", "litmus"), ("dekker.rmm", "The RMM language")]:
        workbench.pick(example)
        with page.expect_popup() as popup:
            page.get_by_role("link", name="Help").click()
        expect(popup.value.get_by_role("heading", level=1)).to_contain_text(heading, ignore_case=True)
    popup.value.get_by_role("link", name="Fencewright manual").click()
    popup.value.get_by_role("link", name="Glossary").first.click()
    expect(popup.value.get_by_role("heading", level=1)).to_have_text("Glossary")


def test_each_example_gives_the_answer_of_the_command_line(workbench, page, sandbox):
    rows = map(json.loads, sandbox.run("batch", EXAMPLES, "--format", "json").stdout.splitlines())
    answers = {row["file"].rpartition("/")[2]: row for row in rows}
    assert sorted(page.get_by_label("Examples").locator("optgroup option").all_text_contents()) == sorted(answers)
    workbench.choose("Memory model", "SC")
    for name, row in answers.items():
        workbench.pick(name)
        workbench.run(row["verdict"])
        shown = json.loads(workbench.saved("JSON"))
        assert (shown.get("penalty"), shown.get("states")) == (row.get("penalty"), row.get("states")), name
        assert row.get("model", "").endswith(shown.get("model", "")), name
        expect(page.locator(".verdict .model")).to_be_visible()


def test_the_form_follows_the_options_in_the_text(workbench, page):
    model = page.get_by_role("combobox", name="Memory model")
    workbench.editor.fill(f"/* fencewright-options: --model=PSO -DN=3 -D M=4 */{FLAGS}")
    expect(model).to_have_value("PSO")
    expect(page.get_by_label("Constants")).to_have_value("N=3 M=4")
    workbench.editor.fill(f"/* fencewright-options: -a none */{FLAGS}")
    expect(model).to_have_value("TSO")
    expect(page.get_by_role("alert")).to_contain_text("The text asks for -a none, which is not applied")
