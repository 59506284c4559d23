"""The benchmark: `npm run bench -- --help`."""
