/** The id of every command. Users' shortcuts and the schema refer to them. */
export const CommandIDs = {
  showHistory: "timemachine:show-history",
  searchHistory: "timemachine:search-history",
  openView: "timemachine:open-history-view",
  listShortcuts: "timemachine:list-shortcuts",

  rewindCell: "timemachine:rewind-cell",
  rewindBeforeCell: "timemachine:rewind-before-cell",
  listRuns: "timemachine:list-runs",
  runJob: "timemachine:run-job",

  listDeleted: "timemachine:list-deleted-cells",
  putBack: "timemachine:put-back",
  openAsItWas: "timemachine:open-as-it-was",

  showOrigin: "timemachine:show-origin",
  gatherOrigin: "timemachine:gather-origin",
  runStale: "timemachine:run-stale-cells",
  replay: "timemachine:replay",

  undoChange: "timemachine:undo-change",
  resumeRun: "timemachine:resume-run",
  chooseRun: "timemachine:choose-run",
  dismissResume: "timemachine:dismiss-resume",
  startKernel: "timemachine:start-kernel",

  rewindCheckpoint: "timemachine:rewind-checkpoint",
  restoreVariable: "timemachine:restore-variable",
  compareCheckpoint: "timemachine:compare-checkpoint",
  labelCheckpoint: "timemachine:label-checkpoint",
  revealCell: "timemachine:reveal-cell",
  insertCode: "timemachine:insert-code",
  forgetCheckpoint: "timemachine:forget-checkpoint",
  forgetHistory: "timemachine:forget-history",

  rewindJob: "timemachine:rewind-job",
  retryJob: "timemachine:retry-job",
  takeVariables: "timemachine:take-job-variables",
  cancelJob: "timemachine:cancel-job",

  toggleSaving: "timemachine:toggle-saving",
  toggleJupyterNotices: "timemachine:toggle-jupyter-notices",
  toggleTerminalNotices: "timemachine:toggle-terminal-notices",

  refreshHistories: "timemachine:refresh-histories",
  exportHistory: "timemachine:export-history",
  deleteHistory: "timemachine:delete-history",
} as const;
