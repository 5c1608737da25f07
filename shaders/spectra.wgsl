// (a + ib)(c + id), or with a conjugation of −1, (a + ib)(c − id).

fn product_real(a: f32, b: f32, c: f32, d: f32, conjugation: f32) -> f32 {
  return a * c - b * (conjugation * d);
}

fn product_imaginary(a: f32, b: f32, c: f32, d: f32, conjugation: f32) -> f32 {
  return a * (conjugation * d) + b * c;
}
