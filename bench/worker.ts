// Measures one task in a process of its own, and prints the result as JSON.
import { measure } from './measure.ts';
import type { Task } from './task.ts';
import { trialOf } from './trials.ts';

const task: Task = JSON.parse(process.argv[2]);
const measurement = await measure(await trialOf(task), Number(process.argv[3]));
console.log(JSON.stringify(measurement));
