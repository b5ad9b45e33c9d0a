async function main() {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { createSession } = process.features.require_module ? require('planframe') : await import('planframe');
  console.log(
    await createSession()
      .fromRows([{ a: 1 }, { a: 2 }])
      .count(),
  );
}

main();
