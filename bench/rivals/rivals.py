"""The Python rivals. python.ts sends the jobs as JSON, and the arrays as files of float32."""
import json
import sys
import time

import numpy as np
from skimage import restoration


def channel_axis(image):
    return -1 if image.ndim == 3 else None


def tv_iterations(image, weight, iterations):
    return restoration.denoise_tv_chambolle(image, weight=weight, eps=0, max_num_iter=iterations)


def tv(image, weight):
    return restoration.denoise_tv_chambolle(image, weight=weight, channel_axis=channel_axis(image))


def main():
    request = json.load(sys.stdin)
    rival = globals()[request["name"]]
    seconds = []
    for job in request["jobs"]:
        arrays = [np.fromfile(array["path"], np.float32).reshape(array["shape"]) for array in job["arrays"]]
        started = time.perf_counter()
        result = rival(*arrays, **request["settings"])
        seconds.append(time.perf_counter() - started)
        np.asarray(result, np.float32).tofile(job["output"])
    json.dump(seconds, sys.stdout)


main()
