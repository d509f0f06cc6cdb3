// News of work that ended out of sight. A notice outlasts the page that started the work, until it is dismissed.
import { shared } from "./shared.js";

interface Notice {
  level: "info" | "success" | "error";
  text: string;
  link?: { title: string; route: string };
}

const [useNotices, changeNotices] = shared<Notice[]>([]);

const dismiss = (text: string) => changeNotices((notices) => notices.filter((notice) => notice.text !== text));

export function notify(notice: Notice): void {
  dismiss(notice.text);
  changeNotices((notices) => [...notices, notice]);
}

// A notice has done its work once the user is where it leads.
addEventListener("hashchange", () =>
  changeNotices((notices) => notices.filter(({ link }) => !link || `#/${link.route}` !== location.hash)),
);

export function Notices() {
  return (
    <section class="notices" aria-label="Notices" aria-live="polite">
      {useNotices().map(({ level, text, link }) => (
        <div key={text} class={`note ${level}`}>
          <p role={level === "error" ? "alert" : undefined}>
            {text}{" "}
            {link && (
              <a
                href={`#/${link.route}`}
                onClick={() => {
                  dismiss(text);
                  scrollTo(0, 0);
                }}
              >
                {link.title}
              </a>
            )}
          </p>
          <button type="button" aria-label="Dismiss" onClick={() => dismiss(text)}>
            ×
          </button>
        </div>
      ))}
    </section>
  );
}
