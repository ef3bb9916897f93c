"""Run by the teacher's Python: export_musicnn.py FOLDER copies musicnn's weights and tags to .npz files."""

import sys
from pathlib import Path

import numpy as np
import tensorflow as tf
from musicnn import configuration

for name, tags in (("MSD", configuration.MSD_LABELS), ("MTT", configuration.MTT_LABELS)):
    checkpoint = tf.compat.v1.train.NewCheckpointReader(
        f"{Path(configuration.__file__).parent}/{name}_musicnn/"
    )
    layers = [layer for layer in checkpoint.get_variable_to_shape_map() if "Adam" not in layer]
    arrays = {layer: checkpoint.get_tensor(layer) for layer in layers}
    np.savez(Path(sys.argv[1], f"musicnn-{name}.npz"), tags=tags, **arrays)
