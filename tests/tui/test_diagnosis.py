"""The Doctor and Wire screens."""

from tests.tui.bench import connected


async def test_a_finding_leads_to_its_parameter_and_its_fix_goes_through_the_plan(sim):
    sim.drive.put("dr-06", 4)
    sim.drive.put("dr-07", 8)
    async with connected(sim) as ui:
        await ui.do("7", see="1 warning")
        await ui.see("Pr-12 Action on lost command: 0: None")
        await ui.do("enter", see="› Pr-12")
        await ui.do("7", "f", "y", see="Write this to the drive?")
        assert sim.drive.writes == []
        await ui.do("y", see="not saved")
    assert [code for code, _ in sim.drive.writes] == ["Pr-12"]


async def test_the_wire_has_words_hex_a_filter_errors_and_a_capture(sim, folder):
    async with connected(sim) as ui:
        await ui.do("2", "/", "dr3", "enter", see="20.0 s")
        await ui.do("8", "/", "dr-03", "enter", see="read dr-03: 20.0 s")
        await ui.see("03 11 03 00 01", "03 02 00 C8")
        sim.faults.lose_replies = 1
        await ui.do("escape", "e", see="! timeout")
        await ui.see("1 timeout")
        await ui.do("c", "wire.pcapng", "enter", see="frames are in wire.pcapng")
    assert (folder / "wire.pcapng").read_bytes()[:4] == b"\x0a\x0d\x0d\x0a"


async def test_the_loop_test_gives_round_trip_times(simulate):
    async with connected(simulate("l510", "rtu://pty")) as ui:
        await ui.do("8", "l", see="answered 20 of 20")
