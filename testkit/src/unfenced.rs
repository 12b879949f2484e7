//! Random programs of plain writes and of reads that each want one value. Whether all processes get to their ends depends
//! on just which orders of the writes a model lets each of them see.

use fastrand::Rng;

const VARIABLES: [&str; 3] = ["x", "y", "z"];

pub fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let (processes, variables) = (random.usize(2..=3), random.usize(2..=3));
    // For each process, the variable of each access and whether it is a write.
    let access = |random: &mut Rng, at: usize| (random.usize(..variables), at == 0 || random.bool());
    let shape = |_| Vec::from_iter((0..random.usize(3..=8 - processes)).map(|at| access(&mut random, at)));
    let shapes = Vec::from_iter((0..processes).map(shape));
    let writes = |variable| shapes.iter().flatten().filter(|&&access| access == (variable, true)).count();

    let (mut text, mut written) = (format!("forbidden {}\ndata", "END ".repeat(processes)), [0; VARIABLES.len()]);
    (0..variables).for_each(|variable| text += &format!(" {} = 0 : [0:{}]", VARIABLES[variable], writes(variable)));
    for shape in &shapes {
        let (again_at, mut own) = (random.usize(..3 * shape.len()), [false; VARIABLES.len()]);
        text += "\nprocess text TOP: ";
        for (at, &(variable, is_write)) in shape.iter().enumerate() {
            let name = VARIABLES[variable];
            if is_write {
                written[variable] += 1;
                own[variable] = true;
                text += &format!("write: {name} := {}; ", written[variable]);
                text += if random.u8(..4) == 0 { "ssfence; " } else { "" };
            } else {
                // Nothing can read the first value behind a write of its own.
                let least = usize::from(own[variable]);
                text += &format!("read: {name} = {}; ", random.usize(least..=writes(variable)));
            }
            text += if at == again_at { "either{ nop or goto TOP }; " } else { "" };
        }
        text += "END: nop";
    }
    text
}
