"""The operator's panel: its station, its controls, and the whole in real JupyterLab."""

import ast
import os
import re
import threading
import time
from xml.etree import ElementTree

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

from casebook.cases import load
from casebook.errors import InputError
from casebook.plantlog.reading import read_log
from casebook.rig import Panel, connect, heaters, kernel
from casebook.rig import panel as panel_module
from casebook.rig.chart import MOST_POINTS, UPPER, chart
from casebook.rig.station import Station
from casestudies import CASES
from helpers import PID, Plant, SmithPredictor
from tests import notebooks
from tests.casebook.rig.fake_board import Clock, FakeBoard
from tools.browser import PANEL, RUN_ALL, desk, go_to
from tools.servers import PATIENCE, chromium

NOTEBOOK = "[...jupyterapp.shell.widgets('main')].find(tab => tab.sessionContext)"


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def scans(station, count):
    for _ in range(count):
        station.scan()


@pytest.fixture
def panel(monkeypatch, tmp_path):
    monkeypatch.setattr(panel_module, "FRAME", 0.02)
    monkeypatch.chdir(tmp_path)
    made = Panel(connect("boiler"), PID(1.4, 100))
    made.controls["speed"].value = 200
    yield made
    made.pause()


@pytest.mark.parametrize(
    "controller", [PID(1.4, 100, 10), SmithPredictor(PID(3, 100), Plant.fopdt(0.3, 100, 120))]
)
def test_no_change_of_mode_or_tuning_bumps_the_output(controller):
    station = Station(connect("boiler", nominal=True), controller)
    station.set_output(600)
    station.setpoint = 190.0
    for change in (
        lambda: station.switch(True),
        lambda: station.tune(kp=2.0),
        lambda: station.switch(False),
    ):
        scans(station, 20)
        before = station.rig.u
        change()
        station.scan()
        assert station.rig.u == pytest.approx(before, abs=1e-9)


def test_alarms_warn_before_a_trip_which_leaves_the_station_in_manual():
    station, seen = Station(connect("boiler", nominal=True), PID(2, 100)), []
    station.switch(True)
    station.setpoint = 230.0
    for _ in range(200):
        station.scan()
        seen += [words.split()[0] for words in station.alarms()]
    assert list(dict.fromkeys(seen)) == ["The", "High", "TRIP:"]
    station.switch(True)
    assert not station.automatic and station.output == station.rig.u == 450


@pytest.mark.parametrize("case", CASES)
def test_a_rig_at_rest_is_in_no_alarm(case):
    assert Panel(connect(case)).alarms.value.startswith("No alarms")


def test_the_controls_act_on_the_running_plant(panel, tmp_path):
    rig, controls = panel.rig, panel.controls
    controls["run"].click()
    controls["output"].value = 1e6
    until(lambda: rig.u == 720 and controls["output"].value == 720)
    controls["output"].value = 600
    until(lambda: rig.u == 600)
    controls["mode"].value = "Auto"
    controls["setpoint"].value = 175
    until(lambda: rig.trend().setpoint[-1] == 175)
    until(lambda: controls["output"].disabled and controls["output"].value != 600)
    controls["upset"].click()
    until(lambda: controls["upset"].description == "End the upset")
    controls["run"].click()
    assert not panel.running and controls["run"].description == "Run"
    controls["save"].click()
    controls["save"].click()
    assert "rig-log-2.csv" in panel.alarms.value
    assert read_log(tmp_path / "rig-log.csv").u[-3:] == pytest.approx(rig.trend().u[-3:])


def test_a_bad_setting_is_refused_in_view_and_put_back(panel):
    panel.controls["ti"].value = -5
    assert "ti must be above zero" in panel.alarms.value and panel.controls["ti"].value == 100


def test_a_trip_is_shown_and_can_be_reset(panel, capsys):
    panel.rig.upset(10)
    panel.start()
    until(lambda: "TRIP" in panel.alarms.value and not panel.controls["reset"].disabled)
    panel.controls["reset"].click()
    until(lambda: not panel.controls["output"].disabled)
    assert capsys.readouterr().err == ""


def test_code_takes_the_rig_over_and_the_panel_carries_on_from_there(panel):
    panel.start()
    panel.rig.hold(610, 50)
    assert not panel.running
    since = panel.rig.time
    panel.start()
    until(lambda: panel.rig.time > since)
    assert panel.rig.u == panel.controls["output"].value == 610


def test_a_closed_rig_stops_the_panel_with_a_word(panel):
    panel.rig.close()
    panel.start()
    until(lambda: not panel.running)
    assert "closed" in panel.alarms.value


def test_a_panel_needs_a_rig():
    with pytest.raises(InputError, match="needs a rig"):
        Panel("boiler")


def test_a_long_trend_is_thinned_without_losing_a_spike():
    rig = connect("boiler", troubles=False)
    run = rig.hold(rig.u, 100_000)
    run.y[12_345] += 50
    reading = ElementTree.fromstring(chart(run)).find("path").get("d")
    heights = np.array(re.findall(r" ([\d.]+)", reading), dtype=float)
    assert len(heights) <= MOST_POINTS and heights.min() < UPPER[0] + 10


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ("boiler", ["scan time 5 s", "range 450 to 720 rpm", "trips below 140 and above 210 MW"]),
        ("calorimeter", ["PV: outlet temperature", "trips above 900 °C", "methane flow"]),
        ("esp", ["scan time 4.16 ms", "primary current, trips above 248 A", "secondary voltage"]),
    ],
)
def test_the_read_outs_say_what_they_are(case, said):
    shown = Panel(connect(case)).readout.value
    assert [words for words in said if words not in shown] == []


@pytest.mark.parametrize("case", CASES)
def test_an_arrow_key_makes_a_small_step_on_every_rig(case):
    rig, blueprint = connect(case), load(case).rig
    controls = Panel(rig).controls
    tuned, _ = blueprint.task.reference(**blueprint.simulation.factors(None))
    assert 0.002 <= controls["output"].step / np.ptp(rig.limits) <= 0.02
    assert 0.0005 <= controls["setpoint"].step / np.ptp(rig.equipment.sensors[0].span) <= 0.01
    assert 0.01 <= controls["kp"].step / abs(tuned.kp) <= 0.1
    assert controls["ti"].step <= tuned.ti / 10


def test_the_set_point_follows_the_measurement_in_manual(panel):
    rig, controls = panel.rig, panel.controls
    controls["output"].value = 620
    panel.start()
    until(lambda: controls["setpoint"].value > 178)
    panel.pause()
    assert controls["setpoint"].disabled and controls["setpoint"].value == pytest.approx(rig.y)
    controls["mode"].value = "Auto"
    held, since = rig.y, rig.time
    panel.start()
    until(lambda: rig.time > since + 20)
    panel.pause()
    assert not controls["setpoint"].disabled and set(rig.trend(20).setpoint) == {held}
    controls["setpoint"].value = 150
    controls["mode"].value = "Manual"
    assert controls["setpoint"].value == pytest.approx(rig.y)


def test_a_set_point_that_a_program_gives_in_manual_is_kept_for_automatic(panel):
    panel.controls["setpoint"].value = 180
    panel.start()
    until(lambda: panel.rig.time > 20)
    panel.controls["mode"].value = "Auto"
    until(lambda: panel.rig.trend().setpoint[-1] == 180)


@pytest.fixture
def beat(monkeypatch):
    """Stand in for a kernel that hears clicks. Return what makes it beat, on a false clock."""
    timers, clock = [], Clock()
    monkeypatch.setattr(panel_module, "time", clock)
    monkeypatch.setattr(kernel, "called_by_a_page", lambda: True)
    monkeypatch.setattr(kernel, "has_timer", lambda: True)
    monkeypatch.setattr(kernel, "later", lambda seconds, callback: timers.append(callback))

    def beat(count, seconds=panel_module.FRAME):
        for _ in range(count):
            clock.sleep(seconds)
            due, timers[:] = timers[:], []
            for callback in due:
                callback()

    return beat


def test_with_no_thread_the_plant_runs_while_a_page_answers(beat, monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", None)
    panel = Panel(connect("boiler"), PID(1.4, 100))
    panel.controls["mode"].value = "Auto"
    panel.controls["run"].click()
    for _ in range(15):
        panel._presence.hear()
        beat(5)
    assert panel.rig.time == pytest.approx(50 * panel_module.time.monotonic(), abs=5)
    beat(1, seconds=3600)  # a long cell, during which the page's answer has to wait
    assert panel.running
    beat(5)
    waits_at = panel.rig.time
    beat(38)
    assert panel.running
    beat(1)
    assert not panel.running and panel.controls["run"].description == "Run"
    assert panel.rig.time == waits_at and panel.controls["mode"].value == "Auto"
    assert "Paused, because no page showed the panel for 10 s." in panel.alarms.value


def test_a_page_whose_answer_was_lost_is_asked_through_another_widget(beat):
    panel = Panel(connect("boiler"))
    panel.controls["run"].click()
    box = panel._presence.box
    (mute,) = box.children
    mute.comm.handle_msg({})
    for _ in range(100):
        before = box.children
        beat(1)
        for probe in (set(before) ^ set(box.children)) - {mute}:
            probe.comm.handle_msg({})
    assert panel.running


def no_thread(_):
    raise RuntimeError("can't start new thread")


def test_without_threads_a_program_starts_the_plant_on_the_kernels_timer(beat, monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", no_thread)
    monkeypatch.setattr(kernel, "called_by_a_page", lambda: False)
    panel = Panel(connect("boiler"))
    panel.start()
    beat(10)
    panel.pause()
    assert panel.rig.time == pytest.approx(100, abs=5) and not panel.running


def test_with_neither_threads_nor_a_timer_the_panel_says_so_and_stays_paused(panel, monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", no_thread)
    with pytest.raises(InputError, match="cannot start a thread"):
        panel.start()
    panel.controls["run"].click()
    assert "cannot start a thread" in panel.alarms.value
    assert not panel.running and panel.controls["run"].description == "Run"


def test_a_second_click_on_pause_does_not_restart_the_plant(beat):
    panel = Panel(connect("boiler"))
    for runs in (True, False, True):
        panel.controls["run"].click()
        panel.controls["run"].click()
        assert panel.running == runs
        beat(3)


def test_a_panel_that_no_page_ever_showed_is_left_to_its_program(beat):
    panel = Panel(connect("boiler"))
    panel.start()
    beat(60)
    assert panel.running


@pytest.fixture
def board():
    pytest.importorskip("tclab")
    if not hasattr(os, "openpty"):
        pytest.skip("this system has no pseudo-terminals")
    fake = FakeBoard()
    fake.listing = [(fake.port, "", "USB VID:PID=2341:8036")]  # the only port that tclab may see
    yield fake
    fake.unplug()


def test_an_operators_heater_goes_off_if_the_kernel_stays_busy(beat, board, monkeypatch, tmp_path):
    monkeypatch.setattr("tclab.tclab.list_ports.comports", lambda: board.listing)
    monkeypatch.setattr(heaters, "SCAN", 0.02)
    monkeypatch.chdir(tmp_path)
    with connect("tclab") as rig:
        panel = Panel(rig)
        panel.controls["output"].value = 40
        panel.controls["run"].click()
        until(lambda: board.heaters["1"] == 40)
        panel_module.time.sleep(panel_module.BUSY + 1)
        until(lambda: not panel.running)
        assert board.goes_off(0) and panel.controls["output"].value == 0
        assert "busy for 120 s. The heaters were switched off." in panel.alarms.value


def test_a_board_is_never_left_to_the_kernels_timer(beat, board, monkeypatch, tmp_path):
    monkeypatch.setattr("tclab.tclab.list_ports.comports", lambda: board.listing)
    monkeypatch.chdir(tmp_path)
    with connect("tclab") as rig, monkeypatch.context() as patch:
        panel = Panel(rig)
        patch.setattr(threading.Thread, "start", no_thread)
        panel.controls["run"].click()
        assert not panel.running and "cannot start a thread" in panel.alarms.value


def write_notebook(path, sources, metadata=None):
    spec = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    cells = [*map(new_code_cell, sources)]
    nbformat.write(new_notebook(cells=cells, metadata=metadata or spec), path)
    expect.set_options(timeout=1000 * PATIENCE)
    return path


def ask(page, expression):
    request = {"code": "", "user_expressions": {"x": expression}}
    asking = f"r => {NOTEBOOK}.sessionContext.session.kernel.requestExecute(r).done"
    reply = page.evaluate(asking, request)
    return ast.literal_eval(reply["content"]["user_expressions"]["x"]["data"]["text/plain"])


def command(page, cell, name):
    page.evaluate(f"""async () => {{
      ({PANEL}).content.activeCellIndex = {cell};
      await jupyterapp.commands.execute('notebook:{name}');
    }}""")


def enter(box, label, value):
    box.get_by_label(label).fill(value)
    box.get_by_label(label).press("Enter")


def saved_picture(page, cell):
    """Return the alt text of the still, which gives the trend's extremes and its length."""
    output = page.evaluate(f"{PANEL}.model.toJSON().cells[{cell}].outputs")[-1]
    return output["metadata"]["image/png"]["alt"]


@pytest.mark.slow
@pytest.mark.usefixtures("browser_is_there")
def test_the_lessons_panel_through_a_days_work_a_restart_and_a_second_day(tmp_path):
    lesson = notebooks.read("08_commission_a_loop")
    code = [cell.source for cell in lesson.cells if cell.cell_type == "code"]
    cells = [code[0], next(source for source in code if "Panel(rig)" in source)]
    path = write_notebook(tmp_path / "room.ipynb", cells, lesson.metadata)

    with desk(path) as start, chromium(1280, 900) as page:
        box, still = page.locator(".casebook-panel"), page.locator(".casebook-still img")

        def bump():
            box.get_by_text("time 300 s").wait_for()
            expect(still).to_be_hidden()
            box.locator("select").select_option(label="200 × real time")
            box.get_by_role("button", name="Run").click()
            enter(box, "Output (rpm)", "590")
            box.get_by_text(re.compile(r"power 18\d")).wait_for()

        with start() as address:
            go_to(page, address)
            page.evaluate(RUN_ALL)
            bump()
            assert ask(page, "_2.running, _2._thread.ident") == (True, None)
            box.get_by_role("button", name="Auto").click()
            enter(box, "Kp", "1.4")
            enter(box, "Set-point (MW)", "100")
            box.get_by_text("TRIP: the power fell below 140 MW").wait_for()
            box.get_by_role("button", name="Save the log").click()
            box.get_by_text("rig-log.csv").wait_for()
            command(page, 1, "run-cell")
            bump()
            assert ask(page, "_2.running") is False

            page.evaluate(f"async () => {{ await {PANEL}.sessionContext.restartKernel(); }}")
            expect(box).to_be_hidden()
            expect(still).to_be_visible()
            said = page.evaluate("complaints")  # a restarted kernel's debugger has its say too
            assert [words for words in said if not re.match(r"stderr: [\d.]+s - ", words)] == []
            page.evaluate(RUN_ALL)
            bump()
            until(lambda: re.search(r"and 18\d", saved_picture(page, 1)))  # as the plant runs on
            page.evaluate(f"() => {PANEL}.context.save()")
            page.goto("about:blank")
        with start() as address:
            go_to(page, address)
            expect(still).to_be_visible()
            assert re.search(r"and 18\d", saved_picture(page, 1))
            page.evaluate(RUN_ALL)
            bump()


@pytest.mark.slow
@pytest.mark.usefixtures("browser_is_there")
def test_a_panel_runs_for_as_long_as_a_page_has_it(board, tmp_path):
    cells = [
        f"import tclab\ntclab.tclab.list_ports.comports = lambda: {board.listing}\n"
        "from casebook.rig import Panel, connect, panel",
        '(kept := Panel(connect("esp")))',
        '(heater := Panel(connect("tclab")))',
        '(cleared := Panel(connect("calorimeter")))',
        '(deleted := Panel(connect("boiler")))',
        *["#\n" * 40] * 8,
        "",
    ]
    path, last = write_notebook(tmp_path / "room.ipynb", cells), len(cells) - 1

    with desk(path) as start, start() as address, chromium(1280, 900) as page:

        def panel_of(cell, title):
            page.evaluate(f"async () => {{ await {PANEL}.content.scrollToItem({cell}); }}")
            return page.locator(".casebook-panel", has_text=title).first

        def heat():
            box = panel_of(2, "TCLab")
            box.get_by_text("The heaters were switched off").wait_for()
            box.get_by_role("button", name="Run").click()
            enter(box, "Output (%)", "50")
            until(lambda: board.heaters["1"] == 50)

        def runs_on():
            since = ask(page, "kept.rig.time")  # it would wait for a page that did not answer
            until(lambda: ask(page, "kept.rig.time") > since + 0.05)
            return ask(page, "kept.running")

        go_to(page, address)
        page.evaluate(f"""() => {{  // the mode that does most to a cell that is out of sight
          const notebook = {PANEL}.content;
          notebook.notebookConfig = {{...notebook.notebookConfig, windowingMode: 'full'}};
        }}""")
        page.evaluate(RUN_ALL)
        page.wait_for_function("() => window.finished")
        for cell, title in enumerate(("precipitator", "TCLab", "calorimeter", "boiler"), 1):
            panel_of(cell, title).get_by_role("button", name="Run").click()
        enter(panel_of(2, "TCLab"), "Output (%)", "50")
        until(lambda: board.heaters["1"] == 50)
        assert page.get_by_text("After a reload").count() == 0

        # Clear one output, delete one cell, scroll away, and go to a tab whose timers never fire.
        command(page, 3, "clear-cell-output")
        command(page, 4, "delete-cell")
        page.evaluate(f"async () => {{ await {PANEL}.content.scrollToItem({last - 1}); }}")
        expect(page.locator(".casebook-panel").first).not_to_be_in_viewport()
        page.evaluate(f"() => {PANEL}.context.save()")
        page.evaluate("async () => { await jupyterapp.commands.execute('launcher:create'); }")
        page.wait_for_function(f"() => {NOTEBOOK}.isHidden")
        page.evaluate("() => { window.setTimeout = window.requestAnimationFrame = () => 0; }")
        until(lambda: ask(page, "cleared.running, deleted.running") == (False, False))
        assert runs_on() and board.heaters["1"] == 50
        assert page.evaluate("complaints") == []

        ask(page, "setattr(panel, 'UNSEEN', 3)")  # to save time from here on
        page.goto("about:blank")
        assert board.goes_off()

        go_to(page, address)  # as after a reload
        remedy = panel_of(1, "precipitator").locator("code").inner_text()
        page.evaluate(f"{PANEL}.model.cells.get({last - 1}).sharedModel.setSource('{remedy}')")
        command(page, last - 1, "run-cell")
        before = saved_picture(page, last - 1)
        box = page.locator(".casebook-panel", has_text="precipitator").last
        ask(page, "setattr(panel, 'UNSEEN', 10)")
        box.get_by_role("button", name="Run").click()
        assert runs_on()
        box.get_by_role("button", name="Save the log").click()
        until(lambda: saved_picture(page, last - 1) != before)

        heat()
        ask(page, "setattr(panel, 'UNSEEN', 3)")
        page.evaluate(f"async () => {{ await {PANEL}.context.save(); {PANEL}.dispose(); }}")
        assert board.goes_off()
