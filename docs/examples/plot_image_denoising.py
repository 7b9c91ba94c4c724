"""
Denoising an image
==================

Each 8×8 patch is coded with as few cosines as bring its residual down to the level
of the noise, and the overlapping patches are averaged. All the patches are the
targets of one call.

The photograph is scikit-learn's ``china.jpg``, by danielbuechele (CC BY 2.0).
"""

import time

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_sample_image
from sklearn.feature_extraction.image import (
    extract_patches_2d,
    reconstruct_from_patches_2d,
)

from sklearn_mols import mols

clean = load_sample_image("china.jpg").mean(axis=2)[40:240, 100:340] / 255
sigma = 0.1
noisy = clean + sigma * np.random.default_rng(0).standard_normal(clean.shape)

cosines = np.cos(np.outer(np.arange(8) + 0.5, np.arange(16)) * np.pi / 16)
dictionary = np.kron(cosines, cosines)
patches = extract_patches_2d(noisy, (8, 8)).reshape(-1, 64).T
means = patches.mean(axis=0)

started = time.perf_counter()
tol = 64 * (1.15 * sigma) ** 2
codes = mols(dictionary, patches - means, tol=tol, sparse_output=True, n_jobs=-1)
seconds = time.perf_counter() - started
print(f"{len(means)} patches, {seconds:.2f} s, {codes.nnz / len(means):.1f} atoms each")

coded = (dictionary @ codes + means).T.reshape(-1, 8, 8)
denoised = reconstruct_from_patches_2d(coded, clean.shape)

_, axes = plt.subplots(1, 3, figsize=(10, 3.2), layout="constrained")
images = {"Original": clean, "Noisy": noisy, "Denoised": denoised}
for ax, (name, image) in zip(axes, images.items(), strict=True):
    error = np.mean((image - clean) ** 2)
    ax.set_title(f"{name}, PSNR {-10 * np.log10(error):.1f} dB" if error else name)
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set_axis_off()
plt.show()
