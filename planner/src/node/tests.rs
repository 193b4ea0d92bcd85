use super::*;

#[derive(Clone)]
struct Clock(f64);

impl Context for Clock {
    type Frame = ();

    fn now(&self) -> Time {
        Time::from_seconds(self.0)
    }

    fn cycle(&self) -> f64 {
        0.05
    }
}

/// Its plans are the numbers under its goal, and the greatest is the cheapest.
#[derive(Default)]
struct Counter;

impl Planner for Counter {
    type Situation = Clock;
    type Goal = u32;
    type Job = u32;
    type Plan = u32;

    fn assign(&mut self, brief: &Brief<Self>) -> Result<Vec<u32>, Failure> {
        Ok((0..brief.command.step.goal - brief.setbacks.len() as u32).collect())
    }

    fn schedule(&mut self, _: &Brief<Self>, jobs: Vec<u32>) -> Result<Vec<(u32, f64)>, Failure> {
        Ok(jobs.into_iter().map(|job| (job, -f64::from(job))).collect())
    }
}

impl Executor for Counter {
    type Planner = Self;
    type Order = u32;

    const NAME: &'static str = "counter";
    const PATIENCE_S: f64 = 2.0;
    const MOST_SETBACKS: usize = 1;

    fn interval(_: &Clock) -> f64 {
        1.0
    }

    fn execute(&mut self, _: &Command<u32, ()>, plan: &Arc<u32>, _: &Clock) -> Turn<u32> {
        Turn::Order(**plan, None)
    }

    fn emergency(&mut self, _: &Clock) -> Option<u32> {
        Some(999)
    }
}

fn cycle(node: &mut Node<Counter>, goal: u32, seconds: f64, below: Option<Failure>) -> u32 {
    let situation = Clock(seconds);
    let step = Step {
        goal,
        by: Some(Time::from_seconds(100.0)),
    };
    let command = Command {
        serial: 1,
        revision: 0,
        step,
        next: None,
        frame: Arc::default(),
    };
    node.cycle(Some(&command), below, &situation)
        .unwrap()
        .step
        .goal
}

#[test]
fn the_cheapest_plan_is_followed_until_the_next_interval_or_the_goal_time() {
    let mut node = Node::new(false);
    let orders = [(5, 0.0), (8, 0.5), (8, 1.0), (8, 101.0)]
        .map(|(goal, seconds)| cycle(&mut node, goal, seconds, None));
    assert_eq!(orders, [4, 4, 7, 999]);
    assert_eq!(node.failure(), Some(Failure::new("its time has run out")));
}

#[test]
fn without_a_plan_it_takes_its_emergency_action_at_once_and_later_hands_up() {
    let mut node = Node::new(false);
    cycle(&mut node, 5, 0.0, None);
    assert_eq!(
        (cycle(&mut node, 0, 1.0, None), node.failure()),
        (999, None)
    );
    cycle(&mut node, 0, 3.0, None);
    assert!(node.failure().is_some());
    let trace = node.status().trace;
    assert_eq!(
        trace
            .iter()
            .map(|change| &*change.state)
            .collect::<Vec<_>>(),
        ["planning", "executing", "holding", "failed"]
    );
}

#[test]
fn a_subordinates_failure_is_planned_round_once_and_then_handed_up() {
    let (mut node, stuck) = (
        Node::new(false),
        Failure {
            reason: "stuck".to_owned(),
            place: Some(Point2::origin()),
        },
    );
    cycle(&mut node, 5, 0.0, None);
    assert_eq!(cycle(&mut node, 5, 0.1, Some(stuck.clone())), 3);
    assert_eq!(cycle(&mut node, 5, 0.2, Some(stuck.clone())), 999);
    assert_eq!(node.failure(), Some(stuck));
}

#[test]
fn a_planner_on_its_own_thread_fills_the_buffer() {
    let mut node = Node::new(true);
    let mut orders = std::iter::repeat_with(|| cycle(&mut node, 5, 0.0, None));
    assert_eq!(orders.find(|order| *order != 999), Some(4));
}
