"""Trains a participant's force model, on recorded perturbations or on simulated ones."""

from dataclasses import replace

from arm_support.config import Config
from arm_support.control.muscles import ArmSettings, find_columns
from arm_support.decoding.model import Model
from arm_support.errors import ArmSupportError
from arm_support.modes.force3d import training
from arm_support.modes.force3d.backend import Force3dContext
from arm_support.modes.force3d.files import PERTURBATION, with_force_model
from arm_support.modes.force3d.intent import driving_model
from arm_support.modes.force3d.quick_training import rehearse
from arm_support.modes.force3d.recordings import read_pushes
from arm_support.modes.force3d.settings import ForceMuscleSettings, TrackerSettings
from arm_support.modes.force3d.simulated_push import EMG_FORMAT, Pusher
from arm_support.protocols.dialogue import Verdict
from arm_support.simulation.participant import SimulationSettings
from arm_support.simulation.people import Person
from arm_support.storage.profile import Profile

# A vector that correlates less on held-out pushes often points the wrong way.
GOOD_CORRELATION = 0.7


def calibrate_force(context: Force3dContext) -> tuple[Profile, Verdict]:
    """Train the force model on all perturbations in the session's folder, however few."""
    bags = sorted(context.folder.glob(f"trials/{PERTURBATION}_*")) if context.folder else []
    if not (context.folder and bags):
        raise ArmSupportError("No perturbation is recorded. Run the protocol force3d_short first.")
    context.talk.say("Training the force model")
    envelope, muscles = (
        training.envelope_for(context.config.values),
        context.config[ForceMuscleSettings],
    )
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
    return with_force_model(context.profile, model, context.folder), verdict


def simulated_model(person: Person, config: Config) -> Model:
    muscles, envelope = config[ForceMuscleSettings].muscles, training.envelope_for(config.values)
    columns = find_columns(muscles, EMG_FORMAT.channels, "force_muscles")
    pusher = Pusher(
        person,
        config[ArmSettings].arm == "left",
        envelope.mains_hz,
        config[SimulationSettings].seed,
    )
    tracked = config[TrackerSettings].tracker != "none"
    stretches = [
        training.Stretch(steps[:, columns], force, jacobian if tracked else None)
        for steps, force, jacobian, _ in rehearse(pusher, envelope, 4, 4, radius=0.1)
    ]
    return training.train(stretches, envelope).pack(replace(EMG_FORMAT, channels=muscles))
