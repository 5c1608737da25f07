"""The Python rivals. python.ts sends the jobs as JSON, and the arrays as files of float32."""

import json
import sys
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, optimize, signal, sparse
from scipy.sparse.linalg import splu
from skimage import restoration

Array = NDArray[Any]
# A result, and the seconds that a rival measured itself.
Timed = tuple[Array, float]


def channel_axis(image: Array) -> int | None:
    return -1 if image.ndim == 3 else None


def tv_iterations(image: Array, weight: float, iterations: int) -> Array:
    return np.asarray(restoration.denoise_tv_chambolle(image, weight=weight, eps=0, max_num_iter=iterations))


def tv(image: Array, weight: float) -> Array:
    return np.asarray(restoration.denoise_tv_chambolle(image, weight=weight, channel_axis=channel_axis(image)))


def nl_means(image: Array, sigma: float, share: float) -> Array:
    return np.asarray(
        restoration.denoise_nl_means(
            image, 5, 6, share * sigma, fast_mode=True, sigma=sigma, channel_axis=channel_axis(image)
        )
    )


def opencv_nl_means(image: Array, strength: float) -> Timed:
    import cv2

    stored = np.rint(255 * image.clip(0, 1)).astype(np.uint8)
    started = time.perf_counter()
    if image.ndim == 2:
        result = cv2.fastNlMeansDenoising(stored, None, strength)
    else:
        result = cv2.fastNlMeansDenoisingColored(stored[..., ::-1].copy(), None, strength, strength)[..., ::-1]
    return result / 255, time.perf_counter() - started


def biharmonic(image: Array, mask: Array) -> Array:
    return np.asarray(restoration.inpaint_biharmonic(image, mask > 0))


def shift_map(image: Array, mask: Array) -> Array:
    import cv2

    filled = np.zeros(image.shape, np.uint8)
    cv2.xphoto.inpaint(
        cv2.cvtColor(image.astype(np.uint8), cv2.COLOR_RGB2Lab),
        (mask == 0).astype(np.uint8),
        filled,
        cv2.xphoto.INPAINT_SHIFTMAP,
    )
    return np.where(mask[..., None] > 0, cv2.cvtColor(filled, cv2.COLOR_Lab2RGB), image) / 255


def direct_solves(image: Array, mask: Array) -> Timed:
    """The linear algebra of one iteration in the iPiano paper.

    It factors A = C + (C - I)L, and then solves with A and its transpose.
    """

    def second_differences(n: int) -> sparse.spmatrix:
        return sparse.diags([1, np.r_[-1, np.full(n - 2, -2), -1], 1], [-1, 0, 1], (n, n))

    laplacian = sparse.kronsum(*map(second_differences, image.shape[::-1]))
    c, picture = 1.0 * (mask.ravel() == 0), image.ravel().astype(float)
    started = time.perf_counter()
    factors = splu((sparse.diags(c) + sparse.diags(c - 1) @ laplacian).tocsc())
    u = factors.solve(c * picture)
    factors.solve(u - picture, "T")
    return u, time.perf_counter() - started


class Reached(Exception):
    pass


def tv_deblur(picture: Array, psf: Array, clean: Array, numbers: Array) -> Timed:
    """Smoothed TV with the unseen border, by L-BFGS-B, until it scores `goal`. Returns its own time too."""
    weight, goal = numbers.ravel()
    started = time.perf_counter()
    blurred = 255.0 * picture.astype(float)
    (rows, columns), (top, left) = psf.shape, (np.array(psf.shape) - 1) // 2
    first = np.pad(blurred, ((top, rows - 1 - top), (left, columns - 1 - left)), "symmetric").clip(0)
    size = [fft.next_fast_len(n, True) for n in first.shape]
    spectrum = fft.rfft2(psf.astype(float), size)
    seen = np.s_[rows - 1 : first.shape[0], columns - 1 : first.shape[1]]
    padded = np.zeros(size)

    def energy(flat: Array) -> tuple[float, Array]:
        x: Array = flat.reshape(first.shape)
        padded[seen] = fft.irfft2(fft.rfft2(x, size) * spectrum, size)[seen] - blurred
        gradient = weight * fft.irfft2(fft.rfft2(padded) * spectrum.conj(), size)[: x.shape[0], : x.shape[1]]
        dx, dy = np.diff(x, axis=1, append=x[:, -1:]), np.diff(x, axis=0, append=x[-1:])
        length = np.sqrt(dx * dx + dy * dy + 1)
        gradient -= np.diff(dx / length, axis=1, prepend=0) + np.diff(dy / length, axis=0, prepend=0)
        return weight / 2 * np.vdot(padded, padded) + length.sum(), gradient.ravel()

    best: dict[str, Any] = {"scoring": 0.0}

    def score(flat: Array) -> None:
        paused = time.perf_counter()
        best["x"] = flat.reshape(first.shape)[top : top + clean.shape[0], left : left + clean.shape[1]].clip(0, 255)
        done = 10 * np.log10(255**2 / np.mean((best["x"] - clean) ** 2)) >= goal
        best["scoring"] += time.perf_counter() - paused
        if done:
            raise Reached

    # With no bounds: SciPy sets them up in Python, pixel by pixel, which would only slow it.
    try:
        optimize.minimize(energy, first.ravel(), jac=True, method="L-BFGS-B", callback=score, options={"maxiter": 500})
    except Reached:
        pass
    return best["x"] / 255, time.perf_counter() - started - best["scoring"]


def camera_deblur(shot: Array, psf: Array, weight: float) -> Array:
    """Total variation under a camera's model, with the unseen border, by 150 steps of L-BFGS.

    It minimises |encode(H decode(u)) - shot|^2 / 2 + weight TV(u). A sample of 250 or more may be exceeded.
    """
    (rows, columns), (top, left) = psf.shape, (np.array(psf.shape) - 1) // 2
    first = np.pad(shot, ((top, rows - 1 - top), (left, columns - 1 - left), (0, 0)), "symmetric")
    kernel, is_clipped = psf[..., None] / psf.sum(), shot >= 250 / 255

    def energy(flat: Array) -> tuple[float, Array]:
        u = flat.reshape(first.shape).astype(np.float32)
        lifted = (u.clip(0.04045) + 0.055) / 1.055
        power = lifted**1.4
        light = np.where(u < 0.04045, u / 12.92, power * lifted)
        blurred = signal.fftconvolve(light, kernel, "valid", axes=(0, 1))
        bright = blurred.clip(0.0031308)
        root = bright ** (1 / 2.4)
        misfit = np.where(blurred < 0.0031308, 12.92 * blurred, 1.055 * root - 0.055) - shot
        misfit[is_clipped & (misfit > 0)] = 0
        pull = misfit * np.where(blurred < 0.0031308, 12.92, 1.055 / 2.4 * root / bright)
        gradient = signal.fftconvolve(pull, kernel[::-1, ::-1], "full", axes=(0, 1))
        gradient *= np.where(u < 0.04045, 1 / 12.92, 2.4 / 1.055 * power)
        dx, dy = np.diff(u, axis=1, append=u[:, -1:]), np.diff(u, axis=0, append=u[-1:])
        length = np.sqrt((dx * dx + dy * dy).sum(2, keepdims=True) + 255**-2)
        gradient -= weight * (np.diff(dx / length, axis=1, prepend=0) + np.diff(dy / length, axis=0, prepend=0))
        value = np.square(misfit).sum(dtype=float) / 2 + weight * length.sum(dtype=float)
        return value, gradient.ravel().astype(float)

    options = {"maxiter": 150, "ftol": 0, "gtol": 0}
    found = optimize.minimize(energy, first.ravel(), jac=True, method="L-BFGS-B", options=options).x
    return np.asarray(found.reshape(first.shape)[top : top + shot.shape[0], left : left + shot.shape[1]])


def richardson_lucy(stack: Array, psf: Array, truth: Array) -> Timed:
    """Its best iterate against the truth, after the number of that iterate, and the time that it took to get there.

    It is given the camera's offset and background, as the truth's least level, and allows for the light that leaves the
    frame. It stops once it has not improved for a fifth of its iterations, or after 3,000.
    """
    psf, floor = psf / psf.sum(), truth.min()
    # Mirroring a PSF of even size would move its centre, so each side is made odd.
    psf = np.pad(psf, [(0, 1 - side % 2) for side in psf.shape])
    counts, mirrored = (stack - floor).clip(0), psf[::-1, ::-1, ::-1]
    started = time.perf_counter()
    seen = signal.fftconvolve(np.ones_like(counts), mirrored, "same")
    x = np.full_like(counts, counts.mean())
    best = (np.inf, 0, x, 0.0)
    for iteration in range(1, 3001):
        x = x * signal.fftconvolve(counts / signal.fftconvolve(x, psf, "same").clip(1e-9), mirrored, "same") / seen
        paused = time.perf_counter()
        if (error := (x - truth).var()) < best[0]:
            best = (error, iteration, x, paused - started)
        if iteration > 1.2 * best[1] + 5:
            break
        started += time.perf_counter() - paused
    return np.r_[best[1], best[2].ravel() + floor], best[3]


def main() -> None:
    request = json.load(sys.stdin)
    rival = globals()[request["name"]]
    seconds = []
    for job in request["jobs"]:
        arrays = [np.fromfile(array["path"], np.float32).reshape(array["shape"]) for array in job["arrays"]]
        started = time.perf_counter()
        result = rival(*arrays, **request["settings"])
        result, taken = result if isinstance(result, tuple) else (result, time.perf_counter() - started)
        seconds.append(taken)
        np.asarray(result, np.float32).tofile(job["output"])
    json.dump(seconds, sys.stdout)


main()
