// Bingham duct flow (viscosity 1, pressure gradient 2) by the augmented Lagrangian method of
// Saramito and Roquet, written against Rheolef 7.2.
//
// usage: rheolef_bingham MESH YIELD_STRESS ORDER PENALTY ITERATIONS ADAPT_ERROR
//
// An ADAPT_ERROR above zero solves once, adapts the mesh, and solves again.
// Prints "flow rate, CPU seconds" after each iteration on the last mesh.
#include <cstdio>
#include <ctime>
#include "rheolef.h"
using namespace rheolef;

struct yielded_share {
  Float yield_stress, penalty;
  Float operator()(const Float& stress) const {
    return stress <= yield_stress ? 0 : (1 - yield_stress / stress) / (1 + penalty);
  }
};

int main(int argc, char** argv) {
  environment rheolef(argc, argv);
  const Float gradient = 2, penalty = atof(argv[4]);
  const yielded_share share{atof(argv[2]), penalty};
  const int order = atoi(argv[3]), iterations = atoi(argv[5]), iterations_before_adapting = 30;
  const std::string discontinuous = "P" + std::to_string(order - 1) + "d";
  adapt_option remesh;
  remesh.err = atof(argv[6]);
  remesh.hmin = 1e-3;
  remesh.hmax = 0.5;
  remesh.ratio = 3;
  remesh.additional = "-AbsError";
  integrate_option inverted;
  inverted.invert = true;

  const auto cpu_start = std::clock();
  geo mesh(argv[1]);
  for (bool last = remesh.err == 0;; last = true) {
    space velocities(mesh, "P" + std::to_string(order));
    space stresses(mesh, discontinuous, "vector");
    velocities.block("boundary");
    trial u(velocities), s(stresses);
    test v(velocities), t(stresses);
    // Every operator is assembled, and the Laplacian factorized, once for each mesh.
    form laplacian = integrate(dot(grad(u), grad(v)));
    form coupling = integrate(dot(grad(u), t));
    form inverse_mass = integrate(dot(s, t), inverted);
    field force = integrate(gradient * v);
    problem poisson(laplacian);

    // Start from the Newtonian stress, with the shear rate that the fluid has under it.
    field velocity(velocities, 0);
    poisson.solve(force, velocity);
    field stress = inverse_mass * (coupling * velocity);
    field rate = lazy_interpolate(
        stresses, compose(yielded_share{share.yield_stress, 0}, norm(stress)) * stress);
    for (int k = 0; k < (last ? iterations : iterations_before_adapting); ++k) {
      field excess = stress - penalty * rate;
      field load = (force - coupling.trans_mult(excess)) / penalty;
      poisson.solve(load, velocity);
      field slope = inverse_mass * (coupling * velocity);
      field pushed = stress + penalty * slope;
      rate = lazy_interpolate(stresses, compose(share, norm(pushed)) * pushed);
      stress = pushed - penalty * rate;
      if (!last) continue;
      std::printf("%.12g %.6f\n", double(dual(force, velocity) / gradient),
                  double(std::clock() - cpu_start) / CLOCKS_PER_SEC);
      std::fflush(stdout);
    }
    if (last) return 0;
    // Their criterion for adaptation is the root of the dissipation.
    space scalars(mesh, discontinuous);
    field criterion = lazy_interpolate(scalars, sqrt(abs(dot(stress, grad(velocity)))));
    mesh = adapt(criterion, remesh);
  }
}
