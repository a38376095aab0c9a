import { readdirSync } from 'node:fs';

const VARIABLES = ['CUDA_VISIBLE_DEVICES', 'ROCR_VISIBLE_DEVICES', 'HIP_VISIBLE_DEVICES'];

/** This host's GPUs. The pool sees to it that there are enough for the tasks that run. */
export class Gpus {
  private readonly variable = VARIABLES.find((name) => process.env[name] !== undefined) ?? VARIABLES[0];
  private readonly free =
    process.env[this.variable]?.split(',').filter((id) => /^(\d+$|[A-Z]+-)/.test(id)) ?? devices();
  readonly count = this.free.length;

  /** `work` gets the variables that show it just so many, which no other task has meanwhile. */
  async lend<T>(count: number | undefined, work: (env: Record<string, string>) => Promise<T>): Promise<T> {
    const ids = this.free.splice(0, count ?? 0);
    try {
      return await work(count === undefined ? {} : { [this.variable]: ids.join() });
    } finally {
      this.free.push(...ids);
    }
  }
}

/** CUDA numbers those that it can see from 0. */
function devices(): string[] {
  return readdirSync('/dev')
    .filter((name) => /^nvidia\d+$/.test(name))
    .map((_, index) => String(index));
}
