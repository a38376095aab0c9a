/** What cannot hold without hooks on promises and a full list of what is pending, and how each fails. */
export const withoutIntrospection = {
  'tasks that await a later task give up their places at once': /still waiting/,
  'subtasks that await a later subtask finish at once': /still waiting/,
  'a timeout leaves out what other handlers compute after an await': /timeout of 1400 ms/,
  'a job that is stuck is found to be': /still waiting/,
};
