"""The page's style sheet. Colour never carries a meaning alone."""

STYLE = """
:root { color-scheme: light dark; --page: #fff; --ink: #1c2128; --soft: #59636e; --rule: #d8dee4;
  --bid: #0b62c4; --ask: #a85a00; --good: #17753a; --bad: #c81e2e; --wash: #ffebe9; }
@media (prefers-color-scheme: dark) {
  :root { --page: #14181d; --ink: #e4e9ee; --soft: #9aa5b1; --rule: #333b45;
    --bid: #6cb2ff; --ask: #f0b04d; --good: #5ccb7b; --bad: #ff7b81; --wash: #42202a; }
}
body { background: var(--page); color: var(--ink); font: 15px/1.5 system-ui, sans-serif;
  max-width: 64rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; } h2 { font-size: 1.15rem; margin: 1rem 0 .5rem; }
nav { display: flex; flex-wrap: wrap; gap: .3rem 1.1rem; }
nav a { color: inherit; text-decoration: none; }
section { border-top: 1px solid var(--rule); margin-top: 1.2rem; }
p { margin: .35rem 0; }
p.fixed { font: 13px/1.45 ui-monospace, monospace; white-space: pre-wrap; margin: 0; }
.badge { border: 1px solid; border-radius: 1em; padding: 0 .55em; font-size: .8rem;
  font-weight: 600; white-space: nowrap; }
.good { color: var(--good); } .bad { color: var(--bad); } .unsure { color: var(--ask); }
figure { margin: 1rem 0; } figcaption { font-weight: 600; }
.tables { display: flex; flex-wrap: wrap; gap: 1rem 2.5rem; align-items: flex-start;
  overflow-x: auto; margin-bottom: .8rem; }
table { border-collapse: collapse; font-size: .87rem; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; }
caption::first-letter { text-transform: uppercase; }
th, td { text-align: right; padding: .1rem .55rem; border-bottom: 1px solid var(--rule); }
td { max-width: 19rem; } th { white-space: nowrap; }
th, .rest { color: var(--soft); font-weight: 400; }
tr.offending { background: var(--wash); }
tr.offending td:first-child::before { content: "\\25B6\\A0"; color: var(--bad); }
svg { display: block; width: 100%; max-width: 46rem; margin: .4rem 0 .8rem; }
svg text { font-size: 12px; fill: var(--soft); }
svg path { fill: none; stroke: currentColor; }
svg .grid { color: var(--rule); }
svg .bid { color: var(--bid); stroke-width: 2.5; }
svg .ask { color: var(--ask); stroke-width: 2.5; stroke-dasharray: 7 2; }
svg .clearing { color: var(--ink); stroke-dasharray: 2 3; }
svg .mark { color: var(--bad); stroke-width: 11; stroke-linecap: round; opacity: .4; }
svg text.name { fill: var(--bad); font-weight: 600; stroke: var(--page); stroke-width: 3;
  paint-order: stroke; }
"""
