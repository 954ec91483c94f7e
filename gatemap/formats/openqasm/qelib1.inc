// gatemap's qelib1.inc: the gates of OpenQASM 2, and those that Qiskit adds.
// Each equals the row of the same name in gatemap's table, up to a global phase.

// One qubit, by Euler angles.
gate u3(tilt, after, before) w { U(tilt, after, before) w; }
gate u2(after, before) w { U(pi/2, after, before) w; }
gate u1(turn) w { U(0, turn, 0) w; }
gate id w { }
gate rx(turn) w { U(turn, 3*pi/2, pi/2) w; }
gate ry(turn) w { U(turn, 0, 0) w; }
gate rz(turn) w { U(0, turn, 0) w; }

// One qubit, fixed.
gate x w { rx(pi) w; }
gate y w { ry(pi) w; }
gate z w { rz(pi) w; }
gate h w { U(pi/2, 0, pi) w; }
gate s w { rz(pi/2) w; }
gate sdg w { rz(-pi/2) w; }
gate t w { rz(pi/4) w; }
gate tdg w { rz(-pi/4) w; }

// Controlled gates.
gate cx k, w { CX k, w; }
gate cy k, w { rz(-pi/2) w; CX k, w; rz(pi/2) w; }
gate cz k, w { ry(pi/2) w; CX k, w; ry(-pi/2) w; }
gate ch k, w { ry(pi/4) w; CX k, w; ry(-pi/4) w; }
gate crz(turn) k, w { CX k, w; rz(-turn/2) w; CX k, w; rz(turn/2) w; }
gate cu1(turn) k, w { crz(turn) k, w; rz(turn/2) k; }
gate cu3(tilt, after, before) k, w {
  rz((before - after)/2) w; CX k, w; rz(-(before + after)/2) w; ry(-tilt/2) w;
  CX k, w; ry(tilt/2) w; rz(after) w; rz((before + after)/2) k;
}
gate ccx j, k, w {
  h w; CX j, w; tdg w; CX k, w; t w; CX j, w; tdg w; CX k, w; t w; h w;
  cu1(pi/2) j, k;
}

// Qiskit's additions. Each uses only the gates above, so that a writer can copy it alone.
gate u0(length) w { id w; }
gate u(tilt, after, before) w { u3(tilt, after, before) w; }
gate p(turn) w { u1(turn) w; }
gate sx w { rx(pi/2) w; }
gate sxdg w { rx(-pi/2) w; }
gate swap v, w { cx w, v; cx v, w; cx w, v; }
gate cswap k, v, w { cx v, w; ccx k, w, v; cx v, w; }
gate crx(turn) k, w { h w; crz(turn) k, w; h w; }
gate cry(turn) k, w { cx k, w; ry(-turn/2) w; cx k, w; ry(turn/2) w; }
gate cp(turn) k, w { cu1(turn) k, w; }
gate csx k, w { ry(-pi/2) w; cu1(pi/2) k, w; ry(pi/2) w; }
gate cu(tilt, after, before, lag) k, w { cu3(tilt, after, before) k, w; u1(lag) k; }
gate rxx(turn) v, w { cx v, w; rx(turn) v; cx v, w; }
gate rzz(turn) v, w { cx w, v; rz(turn) v; cx w, v; }
gate rccx j, k, w { h w; t w; cx k, w; tdg w; cx j, w; t w; cx k, w; tdg w; h w; }
gate rc3x i, j, k, w {
  h w; t w; cx k, w; tdg w; h w;
  cx i, w; t w; cx j, w; tdg w; cx i, w; t w; cx j, w; tdg w;
  h w; t w; cx k, w; tdg w; h w;
}
gate c3x i, j, k, w {
  h w; cu1(pi/2) k, w; ccx i, j, k; cu1(-pi/2) k, w; ccx i, j, k;
  cu1(pi/4) j, w; cx i, j; cu1(-pi/4) j, w; cx i, j; cu1(pi/4) i, w; h w;
}
gate c3sqrtx i, j, k, w {
  h w; cu1(pi/4) k, w; ccx i, j, k; cu1(-pi/4) k, w; ccx i, j, k;
  cu1(pi/8) j, w; cx i, j; cu1(-pi/8) j, w; cx i, j; cu1(pi/8) i, w; h w;
}
gate c4x g, i, j, k, w {
  h w;
  ccx g, i, w; rz(-pi/4) w; ccx j, k, w; rz(pi/4) w; ccx g, i, w; rz(-pi/4) w; ccx j, k, w; rz(pi/4) w;
  h w;
  cu1(pi/4) j, k; ccx g, i, j; cu1(-pi/4) j, k; ccx g, i, j;
  cu1(pi/8) i, k; cx g, i; cu1(-pi/8) i, k; cx g, i; cu1(pi/8) g, k;
}
