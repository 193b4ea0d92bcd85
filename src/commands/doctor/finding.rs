//! The outcome of one check, with how to mend what is wrong.

use serde_json::{Value, json};

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Ok,
    Warning,
    Failure,
}

pub(super) struct Finding {
    pub(super) subject: String,
    verdict: Verdict,
    pub(super) detail: String,
    advice: Option<String>,
}

impl Finding {
    pub(super) fn ok(subject: &str, detail: impl ToString) -> Self {
        Self {
            subject: subject.to_owned(),
            verdict: Verdict::Ok,
            detail: detail.to_string(),
            advice: None,
        }
    }

    pub(super) fn warning(subject: &str, detail: impl ToString, advice: impl ToString) -> Self {
        Self {
            verdict: Verdict::Warning,
            advice: Some(advice.to_string()),
            ..Self::ok(subject, detail)
        }
    }

    pub(super) fn failure(subject: &str, detail: impl ToString, advice: impl ToString) -> Self {
        Self {
            verdict: Verdict::Failure,
            ..Self::warning(subject, detail, advice)
        }
    }

    pub(super) fn is_failure(&self) -> bool {
        self.verdict == Verdict::Failure
    }

    pub(super) fn as_json(&self) -> Value {
        json!({
            "subject": self.subject,
            "verdict": self.word(),
            "detail": self.detail,
            "advice": self.advice,
        })
    }

    pub(super) fn as_text(&self) -> String {
        let line = format!("{:<9}{}: {}\n", self.word(), self.subject, self.detail);
        match &self.advice {
            Some(advice) => format!("{line}{:9}-> {advice}\n", ""),
            None => line,
        }
    }

    fn word(&self) -> &'static str {
        match self.verdict {
            Verdict::Ok => "ok",
            Verdict::Warning => "warning",
            Verdict::Failure => "failure",
        }
    }
}
