// In CASAL and Casal2, a logistic or Richards ogive is 0 or 1 beyond five times to95 from a50.
vector casal_cut_off_ogive(vector curve, vector x, real a50, real to95) {
  return cut_off(curve, (x - a50) / (to95 + tiny()), -5, 5);
}
