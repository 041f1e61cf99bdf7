//! Someone at the hosted pages: forms, one cookie, and the token that goes with it.

use reqwest::Method;
use serde_json::Value;

use super::{Answer, Request, Stack, text};

#[derive(Clone)]
pub struct Visitor {
    pub stack: Stack,
    /// As in a `Cookie` header.
    pub cookie: String,
    pub csrf: String,
}

impl Stack {
    pub fn page(&self, path: &str) -> Request {
        self.request(Method::GET, path)
    }

    /// Posts a form as a browser would from one of the stack's own pages.
    pub fn submit(&self, path: &str, fields: &[(&str, &str)]) -> Request {
        let form = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
        self.request(Method::POST, path).header("origin", &self.ready("url")).raw(form)
    }

    /// Asks `site`, which is `/console` or `/portal`, for a link, and returns those in the newest mail.
    pub async fn sign_in_links(&self, site: &str, email: &str) -> Vec<String> {
        let answer = self.submit(&format!("{site}/sign-in"), &[("email", email)]).await;
        assert_eq!(answer.status, 200, "{}", answer.text);
        let mails = self.mail_to(email).await;
        let newest = mails.iter().rfind(|mail| mail["subject"] == "Your sign-in link").map(|mail| text(&mail["text"]));
        newest.unwrap_or_default().lines().filter(|line| line.starts_with("http")).map(String::from).collect()
    }

    pub async fn sign_in(&self, site: &str, email: &str) -> Visitor {
        let link = self.sign_in_links(site, email).await.remove(0);
        self.admitted(site, self.submit(&link, &[]).await).await
    }

    pub async fn sign_in_operator(&self) -> Visitor {
        let answer = self.submit("/console/operator", &[("token", &self.ready("admin_token"))]).await;
        self.admitted("/console", answer).await
    }

    pub async fn admitted(&self, site: &str, answer: Answer) -> Visitor {
        assert_eq!(answer.status, 303, "{}", answer.text);
        let cookie = answer.header("set-cookie").unwrap().split(';').next().unwrap().to_owned();
        let home = self.page(site).header("cookie", &cookie).await.text;
        let csrf = home.split(r#"name="csrf" value=""#).nth(1).unwrap().split('"').next().unwrap().into();
        Visitor { stack: self.clone(), cookie, csrf }
    }
}

impl Visitor {
    pub fn page(&self, path: &str) -> Request {
        self.stack.page(path).header("cookie", &self.cookie)
    }

    pub fn submit(&self, path: &str, fields: &[(&str, &str)]) -> Request {
        self.stack.submit(path, &[fields, &[("csrf", self.csrf.as_str())]].concat()).header("cookie", &self.cookie)
    }

    /// A call such as the console's scripts make.
    pub fn call(&self, method: Method, path: &str, body: Value) -> Request {
        let request = self.stack.request(method, path).header("cookie", &self.cookie);
        request.header("x-csrf-token", &self.csrf).raw(if body.is_null() { String::new() } else { body.to_string() })
    }
}
