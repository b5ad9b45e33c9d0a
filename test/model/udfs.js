export const exclaim = (text) => (text === null ? 'none' : text === '' ? null : `${text}!`);
export const exclaimAll = (texts) => texts.map(exclaim);
