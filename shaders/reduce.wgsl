// Sums over a workgroup, as a tree, which keeps rounding small and the order fixed.
// Four sums travel together and share the barriers.

const GROUP_SIZE = 32u * GROUP_ROWS;

var<workgroup> terms: array<vec4f, GROUP_SIZE>;

// Every invocation must call it. Only lane 0 gets the sum.
fn group_sum(lane: u32, term: vec4f) -> vec4f {
  var sum = term;
  terms[lane] = sum;
  for (var distance = GROUP_SIZE / 2u; distance > 0u; distance /= 2u) {
    workgroupBarrier();
    if (lane < distance) {
      sum += terms[lane + distance];
      terms[lane] = sum;
    }
  }
  workgroupBarrier();
  return sum;
}
