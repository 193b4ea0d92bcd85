//! Ways to share jobs out among a unit's parts.

use super::costs::Costs;
use super::muster::Part;
use super::work::Job;

/// What the sum of all parts' times counts for, beside the longest, in placing the cuts.
const EFFORT: f64 = 0.01;

/// For each part, the numbers of its jobs in order.
pub(super) type Split = Vec<Vec<u32>>;

pub(super) struct Splitter<'a> {
    pub(super) all: &'a [Job],
    /// Those to share out, rising.
    pub(super) pool: &'a [u32],
    pub(super) parts: &'a [Part],
    pub(super) costs: &'a Costs,
}

impl Splitter<'_> {
    fn job(&self, number: u32) -> Job {
        self.all[number as usize]
    }

    /// Until the part has done them.
    pub(super) fn seconds(&self, part: &Part, jobs: &[u32]) -> f64 {
        let jobs = jobs.iter().map(|job| self.job(*job));
        part.busy + self.costs.of_jobs(part.place, jobs) / part.speed
    }

    /// Each part gets a strip of neighbouring jobs, and the strips lie in the order that the parts
    /// do, or the other way round. So their paths stay apart. The cuts make the last finish soonest.
    pub(super) fn strips(&self, is_reversed: bool) -> Split {
        let (Some(&first), Some(&last)) = (self.pool.first(), self.pool.last()) else {
            return vec![Vec::new(); self.parts.len()];
        };
        let middle = |job| nalgebra::center(&self.job(job)[0], &self.job(job)[1]);
        let way = (middle(last) - middle(first)) * if is_reversed { -1.0 } else { 1.0 };
        let mut order: Vec<usize> = (0..self.parts.len()).collect();
        let across = |part: &usize| (self.parts[*part].place - middle(first)).dot(&way);
        order.sort_by(|a, b| across(a).total_cmp(&across(b)));

        // The metres to the start of each job and to its end, as one vehicle would do them all.
        let (mut before, mut ends, mut place) = (vec![], vec![0.0], self.job(first)[0]);
        for &job in self.pool {
            let (metres, exit) = self.costs.of_job(place, self.job(job));
            let end = ends[ends.len() - 1] + metres;
            before.push(end - self.costs.of(self.job(job)));
            ends.push(end);
            place = exit;
        }
        // For the first so many jobs: the latest finish and the sum of all, and the cuts for that.
        let count = self.pool.len();
        let (mut best, mut cuts) = (vec![(f64::INFINITY, 0.0); count + 1], Vec::new());
        best[0].0 = 0.0;
        for part in order.iter().map(|part| &self.parts[*part]) {
            let approach = |job: &u32| {
                self.costs.of_job(part.place, self.job(*job)).0 - self.costs.of(self.job(*job))
            };
            let approaches: Vec<f64> = self.pool.iter().map(approach).collect();
            let choose = |end: usize| {
                let with = |start: usize| {
                    let seconds = (start < end).then(|| {
                        let metres =
                            approaches[start].min(approaches[end - 1]) + ends[end] - before[start];
                        part.busy + metres / part.speed
                    });
                    let ((latest, sum), seconds) = (best[start], seconds.unwrap_or_default());
                    ((latest.max(seconds), sum + seconds), start)
                };
                let worth = |((latest, sum), _): &((f64, f64), usize)| latest + EFFORT * sum;
                (0..=end)
                    .map(with)
                    .min_by(|a, b| worth(a).total_cmp(&worth(b)))
                    .unwrap_or_default()
            };
            let (next, starts): (Vec<_>, Vec<_>) = (0..=count).map(choose).unzip();
            best = next;
            cuts.push(starts);
        }
        let (mut split, mut end) = (vec![Vec::new(); self.parts.len()], count);
        for (&part, starts) in order.iter().zip(cuts).rev() {
            split[part] = self.tour(&self.parts[part], &self.pool[starts[end]..end]);
            end = starts[end];
        }
        split
    }

    /// Forwards, backwards or always to the nearest, whichever is quickest.
    fn tour(&self, part: &Part, jobs: &[u32]) -> Vec<u32> {
        let greedy = Splitter {
            pool: jobs,
            parts: std::slice::from_ref(part),
            ..*self
        }
        .auction();
        let tours = [
            jobs.to_vec(),
            jobs.iter().rev().copied().collect(),
            greedy.concat(),
        ];
        let timed = tours
            .into_iter()
            .map(|tour| (self.seconds(part, &tour), tour));
        timed
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or_default()
            .1
    }

    /// Again and again, the job that can be finished soonest goes to the part that can do so.
    pub(super) fn auction(&self) -> Split {
        let (mut split, mut left) = (vec![Vec::new(); self.parts.len()], self.pool.to_vec());
        let mut free: Vec<_> = self
            .parts
            .iter()
            .map(|part| (part.busy, part.place))
            .collect();
        loop {
            let bid = |(part, job): (usize, usize)| {
                let (metres, exit) = self.costs.of_job(free[part].1, self.job(left[job]));
                (
                    free[part].0 + metres / self.parts[part].speed,
                    exit,
                    part,
                    job,
                )
            };
            let pairs =
                (0..free.len()).flat_map(|part| (0..left.len()).map(move |job| (part, job)));
            let Some((seconds, exit, part, job)) =
                pairs.map(bid).min_by(|a, b| a.0.total_cmp(&b.0))
            else {
                return split;
            };
            free[part] = (seconds, exit);
            split[part].push(left.remove(job));
        }
    }
}
