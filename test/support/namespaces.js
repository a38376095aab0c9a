import { spawnSync } from 'node:child_process';

function whyNot() {
  if (process.getuid() !== 0) return 'namespaces need root';
  if (spawnSync('unshare', ['--net', '--mount', '--pid', '--fork', 'true']).status !== 0)
    return 'root may not make namespaces here';
  return undefined;
}

const obstacle = whyNot();

/** Declares a serial test that needs namespaces, and is skipped where they cannot be made. */
export function withNamespaces(test, title, body) {
  return obstacle ? test.serial.skip(`${title} (not run: ${obstacle})`, body) : test.serial(title, body);
}
