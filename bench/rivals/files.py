"""The rivals from file to file.

bench/all/methods.ts sends a method, its setting and the jobs as JSON, and gets their times.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

request = json.load(sys.stdin)
setting = request["setting"]
if request["library"] == "OpenCV":
    import cv2

    def read(path: str) -> Array:
        return np.asarray(cv2.imread(path, cv2.IMREAD_GRAYSCALE))

    def write(path: str, image: Array) -> None:
        cv2.imwrite(path, image)
else:
    from skimage import io, restoration

    def read(path: str) -> Array:
        return np.asarray(io.imread(path), np.float32) / 255

    def write(path: str, image: Array) -> None:
        io.imsave(path, np.rint(255 * image.clip(0, 1)).astype(np.uint8), check_contrast=False)


def padded(deconvolve: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    """Mirrors the picture out and fades that into its mean, without which the border rings."""

    def run(image: Array, psf: Array) -> Array:
        margin = 2 * max(psf.shape)
        fades = [np.pad(np.ones(side + margin, np.float32), margin // 2, "linear_ramp") for side in image.shape]
        wide = image.mean() + np.outer(*fades) * np.pad(image - image.mean(), margin, "symmetric")
        return deconvolve(wide, psf)[margin:-margin, margin:-margin]

    return run


METHODS: dict[str, dict[str, Callable[..., Array]]] = {
    "scikit-image": {
        "TV": lambda image: restoration.denoise_tv_chambolle(image, weight=setting),
        "NL-means": lambda image: restoration.denoise_nl_means(image, 5, 6, setting, fast_mode=True, sigma=25 / 255),
        "wavelet": lambda image: restoration.denoise_wavelet(image, sigma=setting, rescale_sigma=True),
        "Wiener": padded(lambda image, psf: restoration.wiener(image, psf, setting, clip=False)),
        "Richardson-Lucy": padded(lambda image, psf: restoration.richardson_lucy(image, psf, setting, clip=False)),
        "biharmonic": lambda image, mask: restoration.inpaint_biharmonic(image, mask > 0),
    },
    "OpenCV": {
        "NL-means": lambda image: cv2.fastNlMeansDenoising(image, None, setting),
        "Telea": lambda image, mask: cv2.inpaint(image, mask, setting, cv2.INPAINT_TELEA),
        "Navier-Stokes": lambda image, mask: cv2.inpaint(image, mask, setting, cv2.INPAINT_NS),
    },
}

times = []
for job in request["jobs"]:
    opened = time.perf_counter()
    inputs = [np.loadtxt(path, np.float32, ndmin=2) if path.endswith(".dlm") else read(path) for path in job["inputs"]]
    started = time.perf_counter()
    result = METHODS[request["library"]][request["name"]](*inputs)
    done = time.perf_counter()
    write(job["output"], result)
    times.append({"task": done - started, "whole": time.perf_counter() - opened})
json.dump(times, sys.stdout)
