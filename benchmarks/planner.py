"""One iteration of the route planner, beside Crocoddyl's, and its growth with the joints."""

import time

from timing import duration

# isort: split
import crocoddyl
import numpy as np
import pinocchio

from empowerment_ros.mechanics.linkage import Linkage
from empowerment_ros.mechanics.robot import Joint
from empowerment_ros.models.known import KnownModel
from empowerment_ros.planning.cost import Cost
from empowerment_ros.planning.dynamics import dynamics_of
from empowerment_ros.planning.solver import Solver
from empowerment_ros.plants import rigs

STEPS, PERIOD, LIMIT = 80, 0.02, 6.0
RUNNING, FINAL, EFFORT = (0.3, 0.02), (500.0, 50.0), 10.0  # Weights, a second.
ITERATIONS = 200
# Both solvers get the same eight first guesses (STEPS, 8), in units of the limit.
GUESSES = np.random.default_rng(0).normal(0, 0.1, (STEPS // 10, 8)).repeat(10, axis=0)


def our_solver(rig: rigs.Rig) -> Solver:
    """Quadratic costs, which Crocoddyl has built in. The last knot takes the final weights."""
    joints, efforts = len(rig.body.joints), np.ones(len(rig.body.actuators))
    none, target = np.zeros(2 * joints), np.pi * np.eye(2 * joints)[0]
    running, final = (np.repeat(pair, joints) for pair in (RUNNING, FINAL))
    cost = Cost(
        target, none, running, final, none, none, none, 0 * efforts, EFFORT * efforts, 0 * efforts
    )
    dynamics = dynamics_of(KnownModel(rig, PERIOD), PERIOD)
    solver = Solver(dynamics, cost, np.ones(STEPS, np.int64), np.eye(STEPS)[-1])
    solver.plans[1:, 2 * joints] = GUESSES
    solver.start_from(none, 0 * efforts)
    return solver


def their_problem(runge_kutta: bool) -> crocoddyl.ShootingProblem:
    """The elbow's motor is boxed to zero: Crocoddyl has no compiled actuation for a pendubot."""
    robot, parent = pinocchio.Model(), 0
    for link, (mass, top, radius, about_joint) in enumerate(rigs.DFKI_LINKS):
        place = pinocchio.SE3(np.eye(3), np.array(rigs.below(top)))
        parent = robot.addJoint(parent, pinocchio.JointModelRY(), place, f"joint{link}")
        own = (about_joint - mass * radius**2) * np.eye(3)
        body = pinocchio.Inertia(mass, np.array(rigs.below(radius)), own)
        robot.appendBodyToJoint(parent, body, pinocchio.SE3.Identity())
    state = crocoddyl.StateMultibody(robot)

    def action(weights: np.ndarray, seconds: float) -> crocoddyl.ActionModelAbstract:
        costs = crocoddyl.CostModelSum(state, 2)
        distance = crocoddyl.ResidualModelState(state, np.pi * np.eye(4)[0], 2)
        weighted = crocoddyl.ActivationModelWeightedQuad(2 * np.repeat(weights, 2))
        costs.addCost("state", crocoddyl.CostModelResidual(state, weighted, distance), 1.0)
        effort = crocoddyl.CostModelResidual(state, crocoddyl.ResidualModelControl(state, 2))
        costs.addCost("effort", effort, 2 * EFFORT / LIMIT**2)
        motors = crocoddyl.ActuationModelFull(state)
        motion = crocoddyl.DifferentialActionModelFreeFwdDynamics(state, motors, costs)
        if runge_kutta:
            model = crocoddyl.IntegratedActionModelRK(motion, crocoddyl.RKType.four, seconds)
        else:
            model = crocoddyl.IntegratedActionModelEuler(motion, seconds)
        model.u_lb, model.u_ub = -np.array([LIMIT, 0.0]), np.array([LIMIT, 0.0])
        return model

    running = [action(np.array(RUNNING), PERIOD) for _ in range(STEPS)]
    problem = crocoddyl.ShootingProblem(np.zeros(4), running, action(PERIOD * np.array(FINAL), 0.0))
    problem.nthreads = 1  # It takes two otherwise, whatever OMP_NUM_THREADS says.
    return problem


def solve_theirs(problem: crocoddyl.ShootingProblem) -> tuple[float, int, float]:
    """Seconds an iteration of one plan, the iterations of all eight, and the best cost."""
    seconds, iterations, costs = 0.0, 0, []
    for guess in GUESSES.T:
        solver, efforts = (
            crocoddyl.SolverBoxFDDP(problem),
            [np.array([LIMIT * u, 0]) for u in guess],
        )
        states, started = problem.rollout(efforts), time.perf_counter()
        solver.solve(states, efforts, ITERATIONS, True)
        seconds, iterations = seconds + time.perf_counter() - started, iterations + solver.iter + 1
        costs.append(solver.cost)
    return seconds / iterations, iterations, min(costs)


def solve_ours(rig: rigs.Rig, most: int = ITERATIONS) -> tuple[float, int, Solver]:
    """Seconds an iteration of all eight plans, and their number, until no cost falls."""
    our_solver(rig).iterate()
    solver, costs = our_solver(rig), []
    started = time.perf_counter()
    while len(costs) < most and not (len(costs) > 5 and np.allclose(costs[-5], costs[-1])):
        solver.iterate()
        costs.append(solver.costs.copy())
    return (time.perf_counter() - started) / len(costs), len(costs), solver


def main() -> None:
    problem = their_problem(runge_kutta=True)
    theirs, their_count, their_cost = solve_theirs(problem)
    ours, count, solver = solve_ours(rigs.pendubot())
    plan = solver.plans[..., solver.costs.argmin()]
    efforts = [np.array([LIMIT * u, 0.0]) for u in plan[1:, 4]]
    cost = problem.calc(list(plan[:, :4].copy()), efforts)
    if not np.allclose([data.xnext for data in problem.runningDatas], plan[1:, :4]):
        raise SystemExit("the two solvers' dynamics differ; is pin older than 4.1?")
    print(f"Crocoddyl {crocoddyl.__version__} BoxFDDP, one plan: {duration(theirs)} an iteration")
    print(f"ours, eight plans: {duration(ours)} an iteration, {theirs / ours:.1f} times as fast")
    print(f"best cost, by Crocoddyl's measure: its {their_cost:.4f} and our {cost:.4f}")
    print(f"iterations for the eight: its {their_count} and our {count}")
    euler = solve_theirs(their_problem(runge_kutta=False))[0]
    print(f"with Euler steps in place of Runge-Kutta's, Crocoddyl takes {duration(euler)}")
    for joints in range(1, 8):
        masses = [
            rigs.rod(j, 0.5, rigs.below(0.2 * j), rigs.below(0.2 * j + 0.2)) for j in range(joints)
        ]
        motors = [Joint(f"joint{j}", LIMIT * (joints - j)) for j in range(joints)]
        rig = rigs.Rig(
            "chain", motors, Linkage(rigs.chain([0.2] * joints), masses, armature=(0.01,))
        )
        print(f"a chain of {joints}, all driven: {duration(solve_ours(rig, 10)[0])} an iteration")


if __name__ == "__main__":
    main()
