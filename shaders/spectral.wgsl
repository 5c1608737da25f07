// A sweep between two Fourier transforms along one axis. It follows butterflies.wgsl. src/backends/webgpu/spectral.ts
// gives the bindings and constants, load_image() and store_image(), and the sweep's own work as swept().
//
// An image is held as the half spectra of its rows. So a transform along rows gives the picture, and one along columns
// the spectrum. An element has one frequency of a pair of rows.

fn element(plane: i32, pair: i32, k: i32, frequencies: i32) -> i32 {
  return (plane * (launch.height / 2) + pair) * frequencies + k;
}

// The launch's size is the picture's. A line is a pair of rows.
@compute @workgroup_size(FFT_LANES)
fn along_rows(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  let lane = i32(index);
  let plane = i32(group.z);
  let width = launch.width;
  let frequencies = width / 2 + 1;
  let first = i32(group.x) * (CAPACITY / width);
  let pairs = min(CAPACITY / width, launch.height / 2 - first);
  if (LOADS) {
    for (var i = lane; i < pairs * frequencies; i += FFT_LANES) {
      let at = divided(i, frequencies);
      let rows = load_image(0, element(plane, first + at.x, at.y, frequencies)) / f32(width);
      lines[slot(at.x * width + at.y)] = paired(rows, 1.0);
      if (at.y > 0 && 2 * at.y < width) { lines[slot((at.x + 1) * width - at.y)] = paired(rows, -1.0); }
    }
    transform(lane, pairs * width, width, width, -1.0);
  }
  for (var i = lane; i < pairs * width; i += FFT_LANES) {
    let at = divided(i, width);
    let place = slot(at.x * width + i32(places[at.y]));
    let given = lines[place];
    let upper = swept(plane, at.y, 2 * (first + at.x), given.xxxx);
    let lower = swept(plane, at.y, 2 * (first + at.x) + 1, given.yyyy);
    lines[place] = vec2f(upper.x, lower.x);
  }
  if (STORES) {
    transform_from_places(lane, pairs * width, width, 1.0);
    for (var i = lane; i < pairs * frequencies; i += FFT_LANES) {
      let at = divided(i, frequencies);
      let mirrored = lines[slot(at.x * width + select(width - at.y, 0, at.y == 0))];
      store_image(0, element(plane, first + at.x, at.y, frequencies), separated(lines[slot(at.x * width + at.y)], mirrored));
    }
  }
}

// The launch's size is the spectrum's. A workgroup has its columns of the first image, and then those of any second.
@compute @workgroup_size(FFT_LANES)
fn along_columns(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  let lane = i32(index);
  let plane = i32(group.z);
  let height = launch.height;
  let first = i32(group.x) * (CAPACITY / (IMAGES * height));
  let columns = min(CAPACITY / (IMAGES * height), launch.width - first);
  let each = columns * height;
  if (LOADS) {
    for (var i = lane; 2 * i < each; i += FFT_LANES) {
      let at = divided(i, columns);
      for (var image = 0; image < IMAGES; image++) {
        let rows = load_image(image, element(plane, at.x, first + at.y, launch.width));
        let upper = image * each + at.y * height + 2 * at.x;
        lines[slot(upper)] = rows.xy;
        lines[slot(upper + 1)] = rows.zw;
      }
    }
    transform(lane, IMAGES * each, height, height, 1.0);
  }
  for (var i = lane; i < each; i += FFT_LANES) {
    let at = divided(i, columns);
    let place = at.y * height + i32(places[at.x]);
    let last = slot(place + (IMAGES - 1) * each);
    let values = swept(plane, first + at.y, at.x, vec4f(lines[slot(place)], lines[last]));
    // With one image, both places are the same.
    lines[last] = values.zw;
    lines[slot(place)] = values.xy;
  }
  if (STORES) {
    transform_from_places(lane, IMAGES * each, height, -1.0);
    for (var i = lane; 2 * i < each; i += FFT_LANES) {
      let at = divided(i, columns);
      for (var image = 0; image < IMAGES; image++) {
        let upper = image * each + at.y * height + 2 * at.x;
        let rows = vec4f(lines[slot(upper)], lines[slot(upper + 1)]);
        store_image(image, element(plane, at.x, first + at.y, launch.width), rows / f32(height));
      }
    }
  }
}
