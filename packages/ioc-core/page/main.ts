// The script of a trace's page. It runs in a browser.
import { showHeader } from './header.js';
import { showShares } from './shares.js';
import { showTables } from './tables.js';
import { showTimeline } from './timeline.js';
import { showTraffic } from './traffic.js';

// An error may have been appended behind this script.
addEventListener('DOMContentLoaded', () => {
  showHeader();
  showShares();
  showTables();
  // Last, since their widths depend on whether the page has a scroll bar.
  showTraffic();
  showTimeline();
});
