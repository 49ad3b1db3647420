// Offers the browser's time zone as the clinic's.

const select = document.querySelector("[data-guess-zone] [name=time_zone]");
const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
if (select && [...select.options].some((option) => option.value === timeZone)) select.value = timeZone;
