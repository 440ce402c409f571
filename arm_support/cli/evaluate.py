"""`arm-support evaluate`: scores a trained model on recordings."""

import argparse
import json

from arm_support.cli.train import files_and_options, module_for
from arm_support.storage.models import read_model


def run(arguments: argparse.Namespace) -> None:
    model = read_model(arguments.model)
    kind = module_for(model.kind)
    figures, summary = kind.evaluate(model, *files_and_options(arguments, kind.EVALUATE_OPTIONS))
    print(json.dumps(figures, allow_nan=False) if arguments.json else summary)
