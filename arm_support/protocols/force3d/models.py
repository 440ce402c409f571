"""A participant's force model: from his perturbations, or for a simulated one from a rehearsal."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from arm_support.control.force3d.settings import ForceMuscleSettings
from arm_support.control.muscles import find_columns
from arm_support.decoding.force3d import training
from arm_support.decoding.force3d.intent import driving_model
from arm_support.decoding.model import Model
from arm_support.errors import ArmSupportError
from arm_support.protocols.dialogue import Verdict
from arm_support.protocols.force3d.rehearsal import rehearse
from arm_support.protocols.force3d.rig import Force3dVisit
from arm_support.simulation.people import Person
from arm_support.simulation.pusher import EMG_FORMAT, Pusher
from arm_support.storage.force_files import PERTURBATION, with_force_model
from arm_support.storage.profile import Profile
from arm_support.storage.pushes import read_pushes

# A vector that correlates less on held-out pushes often points the wrong way.
GOOD_CORRELATION = 0.7


def calibrate_force(visit: Force3dVisit) -> tuple[Profile, Verdict]:
    """Trains on every perturbation in the session's folder, however few he managed."""
    bags = sorted(visit.folder.glob(f"trials/{PERTURBATION}_*")) if visit.folder else []
    if not (visit.folder and bags):
        raise ArmSupportError("No perturbation is recorded. Run the protocol force3d_short first.")
    visit.talk.say("Training the force model")
    envelope, muscles = training.envelope_for(visit.values), ForceMuscleSettings.pick(visit.values)
    notes: list[str] = []
    form, stretches = read_pushes(bags, envelope, muscles=muscles.muscles, left_out=notes.append)
    model = training.train(stretches, envelope).pack(form)
    rest_force = driving_model(model, tracked=True).rest_force

    scores = training.held_out(stretches, envelope)
    found = {name: score.correlation or 0.0 for name, score in scores.items()}
    shown = [f"{n} {found[n]:.2f}" for n in ("switching", "single", "vector") if n in found]
    summary = (
        f"Correlation on held-out pushes: {', '.join(shown) or 'too few to tell'}. "
        f"{rest_force:.2f} N will be ignored as noise."
    )
    doubts = []
    if found.get("vector", 0.0) < GOOD_CORRELATION:
        doubts.append("Directions will be confused: record more, or other muscles.")
    verdict = Verdict(" ".join([summary, *notes]), doubts)
    return with_force_model(visit.profile, model, visit.folder), verdict


def simulated_model(person: Person, values: Mapping[str, Any]) -> Model:
    muscles, envelope = ForceMuscleSettings.pick(values).muscles, training.envelope_for(values)
    columns = find_columns(muscles, EMG_FORMAT.channels, "force_muscles")
    pusher = Pusher(person, values["arm"] == "left", envelope.mains_hz, values["seed"])
    tracked = values["tracker"] != "none"
    stretches = [
        training.Stretch(steps[:, columns], force, jacobian if tracked else None)
        for steps, force, jacobian, _ in rehearse(pusher, envelope, 4, 4, radius=0.1)
    ]
    return training.train(stretches, envelope).pack(replace(EMG_FORMAT, channels=muscles))
