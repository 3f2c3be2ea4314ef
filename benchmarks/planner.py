"""One iteration of the route planner beside Crocoddyl's, on one thread and the same problems."""

import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from timing import duration

# isort: split
import crocoddyl
import mujoco
import numpy as np
import pinocchio
from random_trees import write_tree

from empowerment_ros.mechanics.forms import tree_of
from empowerment_ros.mechanics.linkage import Linkage, Mass
from empowerment_ros.mechanics.robot import Joint
from empowerment_ros.mechanics.tree import sweeps
from empowerment_ros.models.known import KnownModel
from empowerment_ros.planning.choice import dynamics_of
from empowerment_ros.planning.cost import Cost
from empowerment_ros.planning.solver import Solver
from empowerment_ros.plants import rigs
from empowerment_ros.plants.files.mujoco_linkage import linkage_of

STEPS, PERIOD = 80, 0.02
RUNNING, FINAL, EFFORT = (0.3, 0.02), (500.0, 50.0), 10.0  # Weights, a second.
ITERATIONS, ROUNDS = 200, 3  # The best of so many rounds is given, of each solver in turn.
JOINTS = (2, 3, 7, 14)


class Problem(NamedTuple):
    """To get from rest at zero to rest at `target` (J,). A limit of zero marks a passive joint."""

    linkage: Linkage
    limits: np.ndarray
    target: np.ndarray
    guesses: np.ndarray  # (STEPS, J, 8), in units of the limits, the same for both solvers


def guesses(joints: int, size: float) -> np.ndarray:
    return np.random.default_rng(0).normal(0, size, (STEPS // 10, joints, 8)).repeat(10, axis=0)


def pendubot() -> Problem:
    masses = [
        Mass(joint, mass, rigs.below(top + radius), about_joint - mass * radius**2)
        for joint, (mass, top, radius, about_joint) in enumerate(rigs.DFKI_LINKS)
    ]
    linkage = Linkage(rigs.chain([0.2, 0.3]), masses)
    return Problem(linkage, np.array([6.0, 0]), np.array([np.pi, 0]), guesses(1, 0.1).repeat(2, 1))


def spatial_chain(joints: int) -> Problem:
    """Each joint is to turn by half a radian. The first guesses about hold it where it starts.

    It has no damping, which Crocoddyl's dynamics lack.
    """
    with tempfile.TemporaryDirectory() as folder:
        model = mujoco.MjModel.from_xml_path(str(write_tree(0, Path(folder), joints, False)))
    linkage = linkage_of(mujoco, model)._replace(viscous=(0.0,), armature=(0.1,))
    limits = model.actuator_ctrlrange[:, 1].copy()
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    holding = (data.qfrc_bias / limits)[:, None]
    return Problem(linkage, limits, np.full(joints, 0.5), holding + guesses(joints, 0.01))


def our_solver(problem: Problem) -> Solver:
    """Quadratic costs, which Crocoddyl has built in. The last knot takes the final weights."""
    joints = [Joint(f"joint{index}", limit) for index, limit in enumerate(problem.limits)]
    rig, count = rigs.Rig("arm", joints, problem.linkage), len(joints)
    none, ones = np.zeros(2 * count), np.ones(len(rig.body.actuators))
    running, final = (np.repeat(pair, count) for pair in (RUNNING, FINAL))
    target = np.append(problem.target, np.zeros(count))
    cost = Cost(target, none, running, final, none, none, none, 0 * ones, EFFORT * ones, 0 * ones)
    dynamics = dynamics_of(KnownModel(rig, PERIOD), PERIOD)
    solver = Solver(dynamics, cost, np.ones(STEPS, np.int64), np.eye(STEPS)[-1])
    solver.plans[1:, 2 * count :] = problem.guesses[:, problem.limits > 0]
    solver.start_from(none, 0 * ones)
    return solver


def their_robot(problem: Problem) -> pinocchio.Model:
    """Each joint turns about its own z, which is Pinocchio's fastest kind."""
    robot = pinocchio.Model()
    for index, link in enumerate(tree_of(problem.linkage, []).links[:-1]):
        axes, offset = link[sweeps.AXES : sweeps.OFFSET].reshape(3, 3), link[sweeps.OFFSET :][:3]
        place, parent = pinocchio.SE3(axes.T.copy(), offset.copy()), int(link[sweeps.PARENT]) + 1
        joint = robot.addJoint(parent, pinocchio.JointModelRZ(), place, f"joint{index}")
        moments = link[sweeps.MOMENTS :][[[0, 3, 4], [3, 1, 5], [4, 5, 2]],]
        body = pinocchio.Inertia(link[sweeps.MASS], link[sweeps.CENTRE :][:3].copy(), moments)
        robot.appendBodyToJoint(joint, body, pinocchio.SE3.Identity())
    robot.armature = problem.linkage.each(problem.linkage.armature)
    return robot


def their_problem(problem: Problem, runge_kutta: bool) -> crocoddyl.ShootingProblem:
    """A passive joint's motor is boxed to zero: Crocoddyl has no compiled actuation for one."""
    state, count = crocoddyl.StateMultibody(their_robot(problem)), len(problem.limits)
    target, limits = np.append(problem.target, np.zeros(count)), problem.limits

    def action(weights: np.ndarray, seconds: float) -> crocoddyl.ActionModelAbstract:
        costs = crocoddyl.CostModelSum(state, count)
        efforts = EFFORT / np.where(limits > 0, limits, 1) ** 2
        for name, residual, each in (
            ("state", crocoddyl.ResidualModelState(state, target, count), weights.repeat(count)),
            ("effort", crocoddyl.ResidualModelControl(state, count), efforts),
        ):
            weighted = crocoddyl.ActivationModelWeightedQuad(2 * each)
            costs.addCost(name, crocoddyl.CostModelResidual(state, weighted, residual), 1.0)
        motors = crocoddyl.ActuationModelFull(state)
        motion = crocoddyl.DifferentialActionModelFreeFwdDynamics(state, motors, costs)
        if runge_kutta:
            model = crocoddyl.IntegratedActionModelRK(motion, crocoddyl.RKType.four, seconds)
        else:
            model = crocoddyl.IntegratedActionModelEuler(motion, seconds)
        model.u_lb, model.u_ub = -limits, limits
        return model

    running = [action(np.array(RUNNING), PERIOD) for _ in range(STEPS)]
    theirs = crocoddyl.ShootingProblem(0 * target, running, action(PERIOD * np.array(FINAL), 0.0))
    theirs.nthreads = 1  # It takes two otherwise, whatever OMP_NUM_THREADS says.
    return theirs


def solve_theirs(problem: Problem, runge_kutta: bool = True) -> tuple[float, int, float]:
    """Seconds an iteration of one plan, the iterations of all eight, and the best cost."""
    theirs, seconds, iterations, costs = their_problem(problem, runge_kutta), 0.0, 0, []
    for guess in problem.guesses.transpose(2, 0, 1):
        solver, efforts = crocoddyl.SolverBoxFDDP(theirs), list(guess * problem.limits)
        states, started = theirs.rollout(efforts), time.perf_counter()
        solver.solve(states, efforts, ITERATIONS, True)
        seconds, iterations = seconds + time.perf_counter() - started, iterations + solver.iter + 1
        costs.append(solver.cost)
    return seconds / iterations, iterations, np.nanmin(costs)


def solve_ours(problem: Problem) -> tuple[float, int, float]:
    """The same for all eight plans at once, until no cost falls. Crocoddyl prices the best."""
    our_solver(problem).iterate()
    solver, costs, started = our_solver(problem), [], time.perf_counter()
    while len(costs) < ITERATIONS and not (len(costs) > 5 and np.allclose(costs[-5], costs[-1])):
        solver.iterate()
        costs.append(solver.costs.copy())
    seconds, size = time.perf_counter() - started, 2 * len(problem.limits)
    plan, theirs = solver.plans[..., solver.costs.argmin()], their_problem(problem, True)
    efforts = plan[1:, size:] @ np.diag(problem.limits)[problem.limits > 0]
    cost = theirs.calc(list(plan[:, :size].copy()), list(efforts))
    if not np.allclose([data.xnext for data in theirs.runningDatas], plan[1:, :size]):
        raise SystemExit("the two solvers' dynamics differ; is pin older than 4.1?")
    return seconds / len(costs), len(costs), cost


def main() -> None:
    print(f"Crocoddyl {crocoddyl.__version__} BoxFDDP on one plan, and ours on eight:")
    problems = {"pendubot": pendubot(), **{f"{n} joints": spatial_chain(n) for n in JOINTS}}
    for name, problem in problems.items():
        rounds = [(solve_theirs(problem), solve_ours(problem)) for _ in range(ROUNDS)]
        (theirs, their_count, their_cost), (ours, count, cost) = map(min, zip(*rounds, strict=True))
        euler = solve_theirs(problem, runge_kutta=False)[0]
        print(
            f"{name}: {duration(theirs)} and {duration(ours)} an iteration, {theirs / ours:.1f} "
            f"times as fast; {euler / ours:.2f} against its Euler steps; best costs "
            f"{their_cost:.4f} and {cost:.4f}; {their_count} and {count} iterations for the eight",
            flush=True,
        )


if __name__ == "__main__":
    main()
