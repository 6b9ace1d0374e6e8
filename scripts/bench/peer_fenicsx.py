"""Discontinuous Galerkin of degree 2 in FEniCSx. The number is the cells along a side.

The mesh, the function space and the compiled forms are made before the clock starts."""

from functools import partial
from typing import Any

import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc
from ufl import avg, dot, dS, ds, dx, grad, jump, pi, sin

import peer

PENALTY = 24
NATURAL_LU = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_ordering_type": "natural"}
CHOLMOD = {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "cholmod"}
BOOMERAMG = {"ksp_type": "cg", "ksp_rtol": 1e-8, "pc_type": "hypre", "pc_hypre_type": "boomeramg"}


def compiled(form: ufl.Form) -> Any:
    return fem.form(form, jit_params={"cffi_extra_compile_args": ["-O3", "-march=native"]})


def linear_solver(matrix: PETSc.Mat, settings: dict[str, Any]) -> PETSc.KSP:
    for name, value in settings.items():
        PETSc.Options()[name] = value
    solver = PETSc.KSP().create(MPI.COMM_SELF)
    solver.setOperators(matrix)
    solver.setFromOptions()
    return solver


def measure(exact: Any, u: fem.Function) -> dict[str, float]:
    """The error in the L2 norm."""
    return {"error": fem.assemble_scalar(compiled((u - exact) ** 2 * dx(degree=8))) ** 0.5}


def burgers(cells: float) -> peer.Case:
    """Upwind fluxes for u > 0. The source does not depend on u, so it is assembled once."""
    line = mesh.create_unit_interval(MPI.COMM_SELF, int(cells))
    space = fem.FunctionSpace(line, ("DG", 2))
    u, v, n = fem.Function(space), ufl.TestFunction(space), ufl.FacetNormal(line)[0]
    exact = 2 + sin(2 * pi * ufl.SpatialCoordinate(line)[0])
    leaving, entering = (n + abs(n)) / 2 * u**2 / 2, (n - abs(n)) / 2 * 2**2 / 2
    form = -(u**2) / 2 * v.dx(0) * dx + jump(leaving) * jump(v) * dS + (leaving + entering) * v * ds
    residual, jacobian = compiled(form), compiled(ufl.derivative(form, u))
    source = compiled(-exact * exact.dx(0) * v * dx(degree=5))

    def solve() -> fem.Function:
        u.x.array[:] = 2
        load, matrix = petsc.assemble_vector(source), petsc.create_matrix(jacobian)
        rows, step, solver = load.copy(), load.copy(), linear_solver(matrix, NATURAL_LU)
        for _ in range(20):
            load.copy(rows)
            petsc.assemble_vector(rows, residual)
            matrix.zeroEntries()
            petsc.assemble_matrix(matrix, jacobian)
            matrix.assemble()
            solver.solve(rows, step)
            u.x.array[:] -= step.array_r
            if step.norm(PETSc.NormType.INFINITY) < 1e-6:  # the next would be its square
                break
        return u

    return solve, partial(measure, exact)


def poisson(settings: dict[str, Any], squares: float) -> peer.Case:
    """The symmetric interior penalty method."""
    square = mesh.create_unit_square(MPI.COMM_SELF, int(squares), int(squares))
    space = fem.FunctionSpace(square, ("DG", 2))
    u, v, answer = ufl.TrialFunction(space), ufl.TestFunction(space), fem.Function(space)
    x, n = ufl.SpatialCoordinate(square), ufl.FacetNormal(square)
    exact = sin(pi * x[0]) * sin(pi * x[1])
    penalty = fem.Constant(square, PENALTY * squares / 2**0.5)  # over the longest edge
    inside = penalty * jump(u) * jump(v) - dot(avg(grad(u)), jump(v, n))
    inside -= dot(avg(grad(v)), jump(u, n))
    outside = penalty * u * v - dot(grad(u), n) * v - dot(grad(v), n) * u
    stiffness = compiled(dot(grad(u), grad(v)) * dx + inside * dS + outside * ds)
    source = compiled(2 * pi**2 * exact * v * dx(degree=5))

    def solve() -> fem.Function:
        matrix = petsc.assemble_matrix(stiffness)
        matrix.assemble()
        matrix.setOption(PETSc.Mat.Option.SPD, True)
        linear_solver(matrix, settings).solve(petsc.assemble_vector(source), answer.vector)
        return answer

    return solve, partial(measure, exact)


if __name__ == "__main__":
    peer.main(
        {
            "burgers": burgers,
            "CHOLMOD": partial(poisson, CHOLMOD),
            "BoomerAMG": partial(poisson, BOOMERAMG),
        }
    )
