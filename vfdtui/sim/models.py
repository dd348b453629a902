"""Which class plays a profile."""

from vfdtui.model.errors import InputError
from vfdtui.model.profile import Profile
from vfdtui.sim.axia import AxiaDrive
from vfdtui.sim.drive import SimulatedDrive
from vfdtui.sim.l510 import L510Drive
from vfdtui.sim.ls import LsDrive
from vfdtui.sim.md100p import Md100pDrive

MODELS: dict[object, type[SimulatedDrive]] = {
    None: SimulatedDrive,
    "ls": LsDrive,
    "l510": L510Drive,
    "md100p": Md100pDrive,
    "axia": AxiaDrive,
}


def new_drive(profile: Profile) -> SimulatedDrive:
    if (model := profile.simulator.get("model")) not in MODELS:
        raise InputError(f"{profile.origin}: simulator.model: '{model}' is not a model of the simulator.")
    return MODELS[model](profile)
