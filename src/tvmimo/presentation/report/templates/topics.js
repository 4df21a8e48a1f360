// An answer in the table opens the part of the page that explains it.
function openTopic(hash) {
  const topic = document.getElementById(hash.slice(1));
  if (topic instanceof HTMLDetailsElement) topic.open = true;
}

for (const link of document.querySelectorAll(".answers td a")) {
  link.addEventListener("click", () => openTopic(link.hash));
}
openTopic(location.hash);
