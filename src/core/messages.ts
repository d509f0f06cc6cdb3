export interface Message {
  level: "info" | "warning";
  text: string;
}

/** Collects what a user should know about a result. */
export class Messages {
  readonly list: Message[] = [];

  info(text: string): void {
    this.add({ level: "info", text });
  }

  warn(text: string): void {
    this.add({ level: "warning", text });
  }

  add(message: Message): void {
    if (!this.list.some(({ text }) => text === message.text)) this.list.push(message);
  }

  /** Gives a collector whose messages go to this one, after the name of what they are about. */
  about(subject: string): Messages {
    const add = ({ level, text }: Message) => this.add({ level, text: `${subject}: ${text}` });
    return Object.assign(new Messages(), { add });
  }
}
