// gatemap's hqslib1.inc: Quantinuum's own gates, as pytket writes them, on top of the usual ones.
// Each equals what the reader takes it for, up to a global phase.

include "qelib1.inc";

gate Rz(turn) w { rz(turn) w; }
gate U1q(turn, heading) w { rz(-heading) w; rx(turn) w; rz(heading) w; }
gate RZZ(turn) v, w { cx w, v; rz(turn) v; cx w, v; }
gate ZZ v, w { RZZ(pi/2) v, w; }
gate Rxxyyzz(onx, ony, onz) v, w {
  rxx(onx) v, w;
  s v; s w; rxx(ony) v, w; sdg v; sdg w;
  RZZ(onz) v, w;
}
gate cs k, w { cu1(pi/2) k, w; }
gate csdg k, w { cu1(-pi/2) k, w; }
