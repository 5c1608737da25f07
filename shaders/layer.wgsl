// One convolution as a dispatch. It follows convolution.wgsl.

// `row` counts the quads of outputs for one place in the upscaled pixels, and then those for the next.
fn finish_column(top: vec2i, row: i32, sums: array<vec4f, COLUMN>) {
  let upscale = i32(launch.upscale);
  let size = upscale * launch.size;
  let quads = i32(launch.output_quads);
  let place = i32(row >= quads) + i32(row >= 2 * quads) + i32(row >= 3 * quads);
  let quad = row - place * quads;
  for (var i = 0; i < COLUMN; i++) {
    if (top.y + i < launch.size.y) {
      let at = upscale * vec2i(top.x, top.y + i) + vec2i(place & 1, place >> 1u);
      let sum = sums[i] + launch.biases[quad];
      store_kept(quad, at, size, sum);
      var gate = vec4f(1.0);
      if (READS_GATES) { gate = load_gates(quad, at, size); }
      finish(quad, at, size, vec4f(formula(sum.x, gate.x).x, formula(sum.y, gate.y).x, formula(sum.z, gate.z).x, formula(sum.w, gate.w).x));
    }
  }
}

// With fewer slices than waves, the other waves take pixels further down.
@compute @workgroup_size(WAVE * WAVES)
fn convolution(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  let wave = i32(index) / WAVE;
  let slices = i32(launch.slices);
  let sharers = min(slices, WAVES);
  let rows = WAVES / sharers;
  let top = column_top(group.xy, i32(index) % WAVE, (i32(group.y) + launch.band) * rows + wave / sharers);
  if (wave >= rows * sharers || any(top >= launch.size)) { return; }
  let first = i32(group.z) * WAVES;
  // A compiler cannot tell that a wave has one slice, but it knows that of a loop's counter. So it loads weights once
  // for the wave.
  for (var slice = first; slice < min(first + WAVES, slices); slice++) {
    if (slice == first + wave % sharers) {
      var sums = filtered(top, slice);
      // Written out, this loop would double the time to compile. Registers have no index, so the sums move up instead.
      for (var row = slice * QUADS; row < min((slice + 1) * QUADS, i32(launch.upscale * launch.upscale * launch.output_quads)); row++) {
        finish_column(top, row, sums[0]);
        for (var q = 0; q < QUADS; q++) { sums[q] = sums[min(q + 1, QUADS - 1)]; }
      }
    }
  }
}
