export const againstField = () => null;
