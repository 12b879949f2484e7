"""The picture of each further memory model and analysis, from the bundled examples."""

import json
import re

from playwright.sync_api import expect

from programs import FLAGS

MESSAGE = """\
forbidden * STALE
data value = 0 : [0:1]  ready = 0 : [0:1]
process text
  write: value := 1;
  write: ready := 1
process text
  read: ready = 1;
  read: value = 0;
  STALE: nop
"""


def test_the_weaker_models_mark_their_disorder_and_apply_their_fences(workbench, page):
    for model, store in [("PSO", "Store buffer"), ("VIPS", "Cache")]:
        workbench.load(f"{model}.rmm", MESSAGE)
        workbench.choose("Memory model", model)
        workbench.run("reachable")
        expect(page.get_by_role("list", name=store)).to_have_count(2)
        expect(page.locator(".remarkable").first).to_contain_text(re.compile("overtaking value := 1|stale value = 0"))
        workbench.press("Find the fences")
        page.get_by_role("button", name="Apply and verify").last.click()
        expect(workbench.verdict).to_have_text("unreachable")


def test_each_copy_of_a_process_has_a_column(workbench, page):
    workbench.pick("one-at-a-time.rmm")
    workbench.run("reachable")
    expect(page.locator(".trace th[scope=col]")).to_contain_text(["P0.0", "P0.1", "P1.0"])
    workbench.load("flags.rmm", FLAGS)
    expect(page.get_by_role("combobox", name="Memory model")).to_have_value("TSO")


def test_a_litmus_test_shows_its_execution_or_what_forbids_it(workbench, page):
    workbench.pick("sb.litmus")
    workbench.run("sometimes")
    expect(page.get_by_role("group", name="An execution with the outcome")).to_contain_text("fr")
    workbench.choose("Memory model", "SC")
    workbench.run("never")
    expect(page.get_by_role("group", name=re.compile("^Forbidden by"))).to_be_visible()
    expect(page.get_by_text("3 final states")).to_be_visible()
    workbench.pick("scoped-mp.litmus")
    workbench.run("sometimes")


def test_constants_are_set_for_one_program_only(workbench, page):
    workbench.pick("treiber-stack.rmm")
    workbench.run("unreachable")
    page.get_by_label("Constants").fill("N=3 REUSE=1")
    workbench.run("reachable")
    workbench.pick("clh.rmm")
    expect(page.get_by_label("Constants")).to_have_value("")
    workbench.run("unreachable")


def test_a_civl_program_shows_its_run_with_the_inputs(workbench, page):
    workbench.pick("philosophers-deadlock.cvl")
    page.get_by_label("Inputs").fill("N=2")
    workbench.run("violation")
    expect(page.locator(".finding")).to_contain_text("deadlock")
    expect(page.get_by_text("Inputs: N=2")).to_be_visible()
    workbench.expect_lit("step", json.loads(workbench.saved("JSON"))["witness"][-1]["line"])


def test_a_block_that_is_not_atomic_shows_its_causal_chain(workbench, page):
    workbench.pick("lost-update.sml")
    workbench.run("violation")
    expect(page.get_by_role("group", name="Blocks").get_by_role("button")).to_have_text(["L4 P0 atomicfails"])
    expect(page.locator(".remarkable")).to_contain_text(["the chain starts", "a link", "the chain returns"])
    expect(workbench.current_step).to_contain_text("the chain returns")


def test_cache_traffic_is_charted_and_false_sharing_named(workbench, page):
    workbench.pick("false-sharing.dap")
    expect(page.get_by_label("Words a block")).to_have_value("2")
    workbench.run("done")
    cores = json.loads(workbench.saved("JSON"))["cores"]
    expect(page.locator(".chart .number")).to_have_text([f"{core['penalty']:,}" for core in cores])
    expect(page.locator(".badge")).to_have_text(["false sharing"])
    page.get_by_label("Words a block").fill("")
    workbench.choose("Runs", "Check them all")
    workbench.run("coherent")


def test_a_language_without_a_script_is_shown_plain(workbench):
    script = "async () => (await import('./assets/workbench/highlight.js')).tokenize({ tokens: [] }, '3 5')"
    assert workbench.page.evaluate(script) == []


def test_a_c_program_goes_from_its_failing_run_to_its_fence(workbench, page):
    workbench.pick("peterson.c")
    workbench.run("violation")
    expect(page.get_by_text("Under tso.")).to_be_visible()
    expect(page.get_by_role("group", name="The run as a graph")).to_contain_text("writes turn")
    workbench.expect_lit("step", 14)
    workbench.press("Find the fences")
    expect(page.get_by_role("list", name="Fence sets")).to_contain_text("L11")
    workbench.press("Apply and verify")
    expect(workbench.verdict).to_have_text("safe")
    expect(workbench.editor).to_have_value(re.compile("turn = other; __atomic_thread_fence"))


def test_c_is_compiled_with_its_macros_and_without_the_files_of_the_user(workbench, page, tmp_path):
    workbench.pick("stack.c")
    workbench.run("safe")
    page.get_by_label("Macros").fill("FREE")
    workbench.run("violation")
    (tmp_path / "usr/include").mkdir(parents=True)
    for name in ["private.h", "usr/include/private.h"]:
        (tmp_path / name).write_text("a secret")
    for text, reason in [
        ("int main(void) { return missing; }", "undeclared identifier"),
        (f'#include "{tmp_path}/private.h"', "reads no files but the system's headers"),
        (f'#include "{tmp_path}/usr/include/private.h"', "reads no files but the system's headers"),
        (f"#include <../..{tmp_path}/private.h>", "reads no files but the system's headers"),
    ]:
        workbench.pick("clh.rmm")
        workbench.editor.fill(text)
        workbench.choose("Analysis", "Fences for C")
        expect(page.get_by_label("File name")).to_have_value("clh.c")
        workbench.run("error")
        expect(page.locator(".outcome")).to_contain_text(reason)
        assert b"secret" not in workbench.saved("JSON")
