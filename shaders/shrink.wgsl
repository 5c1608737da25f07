// The three convolutions of a shrinkage as one dispatch. It follows convolution.wgsl.
// A slice has OWN quads of the filters and then the same quads of the hidden tensor, so each loaded pixel serves both.
// The waves hand their hidden channels round through the workgroup's memory, and those never leave it.

// By slice, quad of the hidden tensor, and quad of gates.
@group(0) @binding(4) var<storage, read> gate_table: array<array<mat4x4f, OWN>>;

// Where the biases of the hidden tensor and of the gates start.
const HIDDEN_BIASES = 16;
const GATE_BIASES = 32;

var<workgroup> hidden: array<array<array<vec4f, WAVE>, COLUMN>, OWN>;

@compute @workgroup_size(WAVE * WAVES)
fn shrink(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  let wave = i32(index) / WAVE;
  let lane = i32(index) % WAVE;
  let top = column_top(group.xy, lane, i32(group.y) + launch.band);
  let slices = i32(launch.slices);
  var sums: Sums;
  // As in layer.wgsl, the loop's counter tells the compiler that all of a wave loads the same weights.
  for (var slice = 0; slice < slices; slice++) {
    if (slice == wave && all(top < launch.size)) { sums = filtered(top, slice); }
  }
  var gates: array<array<vec4f, COLUMN>, OWN>;
  for (var giver = 0; giver < slices; giver++) {
    if (giver == wave) {
      for (var q = 0; q < OWN; q++) {
        let biases = launch.biases[HIDDEN_BIASES + giver * OWN + q];
        for (var i = 0; i < COLUMN; i++) { hidden[q][i][lane] = max(sums[OWN + q][i] + biases, vec4f()); }
      }
    }
    workgroupBarrier();
    for (var slice = 0; slice < slices; slice++) {
      if (slice == wave) {
        for (var quad = giver * OWN; quad < (giver + 1) * OWN; quad++) {
          var given: array<vec4f, COLUMN>;
          for (var i = 0; i < COLUMN; i++) { given[i] = hidden[quad - giver * OWN][i][lane]; }
          for (var q = 0; q < OWN; q++) {
            let weights = gate_table[slice * slices * OWN + quad][q];
            for (var i = 0; i < COLUMN; i++) {
              gates[q][i] = gates[q][i] + weights[0] * given[i].x + weights[1] * given[i].y + weights[2] * given[i].z + weights[3] * given[i].w;
            }
          }
        }
      }
    }
    workgroupBarrier();
  }
  for (var q = 0; q < OWN; q++) {
    let quad = wave * OWN + q;
    for (var i = 0; i < COLUMN; i++) {
      let at = top + vec2i(0, i);
      if (quad < i32(launch.output_quads) && all(at < launch.size)) {
        let gate = saturate(gates[q][i] + launch.biases[GATE_BIASES + quad]);
        finish(quad, at, launch.size, (sums[q][i] + launch.biases[quad]) * gate);
      }
    }
  }
}
