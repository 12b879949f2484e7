"""The editor, runs, witnesses and fences."""

import json
import re

from playwright.sync_api import expect

from programs import FLAGS, TWO_SETS, endless

MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>&amp;"


def test_the_tutorial_from_the_bug_to_the_applied_fences(workbench, page):
    workbench.editor.fill(FLAGS)
    workbench.run("reachable")
    expect(page.locator(".trace thead th").filter(has_text="P")).to_have_count(2)
    expect(workbench.current_step).to_contain_text(re.compile(r"reads [xy] = 0, overtaking [xy] := 1"))

    workbench.choose("Analysis", "Fence inference")
    workbench.run("fixable")
    sets = page.get_by_role("list", name="Fence sets").locator("> li")
    expect(sets).to_have_count(1)
    expect(sets.locator("code")).to_have_text(["L9 P0 write: x := 1", "L16 P1 write: y := 1"])
    sets.hover()
    workbench.expect_lit("fence", 9, 16)
    workbench.verdict.hover()
    workbench.expect_lit("fence")

    workbench.press("Apply and verify")
    expect(workbench.verdict).to_have_text("unreachable")
    expect(workbench.editor).to_have_value(FLAGS.replace("AGAIN: write", "AGAIN: locked write"))

    workbench.choose("Analysis", "Draw automata")
    workbench.run("done")
    automata = page.get_by_role("group", name="Automata")
    expect(automata.locator(".forbidden")).to_have_text(["CS", "CS"])
    expect(automata.locator(".fence")).to_have_text(["L9locked write: x := 1", "L16locked write: y := 1"])
    automata.locator(".fence rect").last.hover(position={"x": 3, "y": 3})
    workbench.expect_lit("step", 16)

    workbench.editor.press("Control+z")
    expect(workbench.editor).to_have_value(FLAGS)


def test_the_keys_step_through_buffers_and_memory(workbench, page):
    workbench.editor.fill(FLAGS)
    workbench.editor.press("Control+Enter")
    expect(workbench.verdict).to_have_text("reachable")
    steps = json.loads(workbench.saved("JSON"))["witness"]

    # The state is worked out here from the words of the steps, and in the page from their accesses.
    memory, buffers, states = {"x": "0", "y": "0"}, [[], []], []
    for step in [None, *steps]:
        if step and step["text"].startswith("write: "):
            buffers[step["process"]].append(step["text"].removeprefix("write: "))
        elif step and step["kind"] == "update":
            name, value = buffers[step["process"]].pop(0).split(" := ")
            memory[name] = value
        states.append((step, [f"{name} = {value}" for name, value in memory.items()], *map(list, buffers)))
    assert any(buffer for _, _, *both in states for buffer in both)

    forth = zip(["Home"] + ["ArrowRight"] * len(steps), states, strict=True)
    back = zip(["End"] + ["ArrowLeft"] * len(steps), reversed(states), strict=True)
    for key, (step, *state) in [*forth, *back]:
        page.keyboard.press(key)
        workbench.expect_state(*state)
        workbench.expect_lit("step", *([step["line"]] if step else []))
    overtaking = [step for step in steps if "overtaking" in step.get("effect", "")]
    expect(page.locator(".remarkable code")).to_have_text([f"L{step['line']} {step['text']}" for step in overtaking])


def test_any_set_can_be_reached_applied_and_undone(workbench, page):
    text = "\n" * 200 + TWO_SETS
    workbench.load("two.rmm", text)
    workbench.choose("Analysis", "Fence inference")
    workbench.run("fixable")
    second = page.get_by_role("list", name="Fence sets").locator("> li").nth(1)
    second.get_by_role("button", name="write: z := 1").click()
    workbench.expect_lit("fence", 210, 217)
    expect(page.locator(".lit-fence").first).to_be_in_viewport()

    second.get_by_role("button", name="Apply and verify").press("Enter")
    expect(workbench.verdict).to_have_text("unreachable")
    expect(workbench.editor).to_have_value(re.sub("write: [yz] := 1", r"locked \g<0>", text))
    workbench.press("Undo")
    expect(workbench.verdict).to_have_text("fixable")
    expect(workbench.editor).to_have_value(text)

    workbench.withhold_trials()
    workbench.editor.press("Enter")
    expect(page.get_by_text("The text has changed since this result.")).to_be_visible()
    second.get_by_role("button", name="Apply and verify").click()
    expect(second.get_by_role("alert")).to_contain_text("Run it again")


def test_the_caret_goes_where_the_coloured_text_is(workbench, page):
    text = "\n" * 1200 + "\t" + "nop; " * 60 + "$wanted"
    workbench.load("far.rmm", text)
    workbench.editor.press("Control+End")
    token = page.locator(".editor .register")
    expect(token).to_be_in_viewport(ratio=0.9)
    box = token.bounding_box()
    page.mouse.click(box["x"] + 1, box["y"] + box["height"] / 2)
    page.keyboard.press("Enter")
    expect(workbench.editor).to_have_value(text.replace("$wanted", "\n\t$wanted"))


def test_a_long_witness_with_64_bit_values_is_shown_exactly(workbench, page):
    large = 2**63 - 1
    workbench.load(
        "long.rmm", f"forbidden E data x = {large} : [0:{large}] process text\n" + "write: x := 1;\n" * 700 + "E: nop"
    )
    workbench.choose("Memory model", "SC")
    workbench.run("reachable")
    expect(workbench.current_step).to_contain_text("L701")
    page.keyboard.press("Home")
    workbench.expect_state([f"x = {large}"])
    page.keyboard.press("ArrowRight")
    expect(workbench.current_step).to_contain_text("L2 ")
    expect(workbench.current_step).to_be_in_viewport()
    assert json.loads(workbench.saved("JSON"))["memory"] == [{"location": "x", "value": large}]


def test_an_error_is_marked_at_its_place(workbench, page):
    workbench.editor.fill(FLAGS.replace("  read: x = 0;", "\t/* é𝔸 */ read: nowhere = 0;"))
    workbench.run("error")
    expect(page.locator(".mistaken .gutter")).to_have_text("17")
    expect(page.locator(".mistaken mark")).to_have_text("nowhere")
    workbench.press("Go to line 17")
    page.keyboard.press("Control+Shift+ArrowRight")
    page.keyboard.type("x")
    expect(page.locator(".mistaken")).to_have_count(0)
    workbench.run("reachable")


def test_a_long_run_shows_progress_survives_a_reload_and_stops(workbench, page, sandbox):
    workbench.load("endless.rmm", endless())
    workbench.press("Run")
    expect(page.get_by_role("img", name="Frontier").first).to_be_visible()
    page.reload()
    expect(workbench.verdict).to_contain_text("Running for")
    page.get_by_role("link", name="Cluster").click()
    page.get_by_role("region", name="Longest running tasks").get_by_role("link", name="endless.rmm").click()
    expect(page.locator(".provenance")).to_be_visible()
    expect(workbench.verdict).to_contain_text("Running for")
    workbench.press("Stop")
    expect(workbench.verdict).to_have_text("unknown")
    expect(page.locator(".verdict")).to_contain_text("cancelled")
    status = json.loads(sandbox.run("status", "--cluster", workbench.url, "--format", "json").stdout)
    assert [(job["cancelled"], job["finished"]) for job in status["jobs"]] == [(True, 1)]

    page.get_by_text("More options").click()
    page.get_by_label("Time limit").fill("soon")
    workbench.press("Run")
    expect(page.get_by_label("Time limit")).to_be_focused()
    page.get_by_label("Time limit").fill("0.2")
    workbench.press("Run")
    expect(page.locator(".verdict")).to_contain_text("time limit of 0.2 s was reached")


def test_no_edited_text_is_lost(workbench, page):
    workbench.editor.fill(FLAGS)
    workbench.choose("Memory model", "SC")
    page.reload()
    expect(workbench.editor).to_have_value(FLAGS)
    workbench.run("unreachable")

    workbench.pick("dekker.rmm")
    expect(workbench.editor).to_have_value(re.compile("Dekker"))
    page.reload()
    workbench.pick(page.locator("optgroup[label='Your earlier texts'] option").text_content())
    expect(workbench.editor).to_have_value(FLAGS)


def test_files_of_any_encoding_open_and_keep_their_line_ends(workbench, page):
    text = f"/* é */\n{FLAGS}"
    for encoding, line_end in [("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("utf-16-be", "\n"), ("latin-1", "\r\n")]:
        workbench.load(f"{encoding}.rmm", text.replace("\n", line_end).encode(encoding))
        expect(workbench.editor).to_have_value(text)
        assert workbench.saved("Save") == text.replace("\n", line_end).encode()
    expect(page.locator(".editor .comment")).to_have_text(["/* é */"])
    expect(page.locator(".editor .label")).to_have_text(["AGAIN", "CS"] * 2)
    workbench.open("binary.rmm", b"\x7fELF\0\0\0")
    expect(page.get_by_role("alert")).to_contain_text("binary.rmm is not text")
    expect(workbench.editor).to_have_value(text)


def test_markup_in_names_comments_and_labels_stays_text(workbench, page):
    dialogs = []
    page.on("dialog", lambda dialog: (dialogs.append(dialog.message), dialog.dismiss()))
    name = f"{MARKUP}.rmm"

    def expect_as_text(selector):
        expect(page.locator(selector).first).to_contain_text(MARKUP)
        expect(page.locator("main :is(img, script)")).to_have_count(0)

    workbench.load(name, f"/* {MARKUP} */\n{FLAGS}")
    expect_as_text(".editor .comment")
    workbench.choose("Analysis", "Draw automata")
    workbench.run("done")
    expect_as_text(".sheet .title")

    # A label cannot hold markup, so one that does comes back in an error.
    workbench.editor.fill(FLAGS.replace("AGAIN:", f"{MARKUP}:"))
    workbench.run("error")
    expect_as_text(".reason")
    expect(page.locator(".mistaken .gutter")).to_have_text("9")

    page.get_by_role("link", name="Jobs").click()
    expect_as_text(".page table")
    page.locator(".page table").get_by_role("link", name="Job ").last.click()
    expect_as_text("[role=grid]")
    assert dialogs == []


def test_a_narrow_dark_window_needs_no_sideways_scrolling(workbench, page):
    page.set_viewport_size({"width": 360, "height": 700})
    light = page.locator("body").evaluate("body => getComputedStyle(body).backgroundColor")
    page.get_by_role("button", name="Dark theme").press("Enter")
    workbench.run("reachable")
    for link, heading in [("Workbench", "Reachable"), ("Cluster", "Workers"), ("Jobs", "Suites"), ("Job 1", "Results")]:
        page.get_by_role("link", name=link, exact=True).press("Enter")
        expect(page.get_by_role("heading", name=heading)).to_be_visible()
        assert page.locator("main").evaluate("main => main.scrollWidth") == 360, link
    page.reload()
    expect(page.locator("body")).not_to_have_css("background-color", light)
