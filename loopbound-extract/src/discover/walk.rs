//! Follows `mod` items from the crate roots, and expands the macros that stand among items.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::files::Files;
use super::folders::Folders;
use super::limits;
use super::macros::builtin::{self, Builtin};
use super::macros::refused::Refused;
use super::macros::scopes::{Macro, Scopes, Textual};
use super::macros::{Call, Expander, Refusal, Rules};
use super::tokens::attributes::{Attributes, Cfg, MALFORMED_CFG, skip_inner};
use super::tokens::imports::imports;
use super::tokens::outline::{self, Head, RawItem};
use super::tokens::{Mark, Token, Tokens, Trees, lexer, literal};
use crate::tree::{CrateId, Edition, FileId, Module, ModuleId, ModuleKind, Span, Tree};

/// An item of a module, waiting to be lowered.
#[derive(Debug)]
pub(crate) struct Found {
    pub item: RawItem,
    pub module: ModuleId,
    pub textual: Textual,
    pub in_test: bool,
    pub from_macro: bool,
    /// The module that it declares.
    pub declares: Option<ModuleId>,
}

/// Where a run of items stands.
#[derive(Clone)]
struct Place {
    module: ModuleId,
    folders: Rc<Folders>,
    in_test: bool,
    module_depth: usize,
    expansion_depth: usize,
}

pub(super) struct Walker<'a> {
    pub tree: Tree,
    pub files: Files<'a>,
    pub scopes: Scopes,
    pub found: Vec<Found>,
    pub refused: Vec<Refused>,
    pub expander: Expander,
    cfgs: &'a [Cfg],
    /// The files of the present crate.
    entered: FxHashSet<FileId>,
    /// Calls of macros that may yet be defined or imported further down.
    postponed: Vec<(RawItem, Place, Textual)>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(tree: Tree, files: Files<'a>, cfgs: &'a [Cfg]) -> Self {
        Self {
            tree,
            files,
            scopes: Scopes::default(),
            found: Vec::new(),
            refused: Vec::new(),
            expander: Expander::new(0, Mark(1)),
            cfgs,
            entered: FxHashSet::default(),
            postponed: Vec::new(),
        }
    }

    pub(super) fn source_crate(&mut self, krate: CrateId, root_file: &Path) {
        let place = self.begin(krate);
        let span = Span {
            file: self.files.id(root_file),
            line: 1,
            column: 1,
            width: 1,
        };
        self.file(root_file, None, span, place, Textual::default());
        self.retry_postponed();
    }

    pub(super) fn model_crate<'m>(
        &mut self,
        krate: CrateId,
        files: impl Iterator<Item = (&'m String, Cow<'m, str>)>,
    ) {
        let place = self.begin(krate);
        let mut textual = Textual::default();
        for (name, text) in files {
            let file = self.files.add(name.clone(), false);
            match lexer::lex(&text, file, Edition::E2024) {
                Ok(tokens) => textual = self.items(&tokens.into(), &place, textual),
                Err(problem) => self.tree.problems.push(problem),
            }
        }
        self.retry_postponed();
    }

    fn begin(&mut self, krate: CrateId) -> Place {
        self.expander = Expander::new(limits::STEPS_PER_CRATE, self.expander.next_mark);
        self.entered.clear();
        Place {
            module: self.tree[krate].root,
            folders: Rc::default(),
            in_test: false,
            module_depth: 0,
            expansion_depth: 0,
        }
    }

    fn krate(&self, place: &Place) -> CrateId {
        self.tree[place.module].krate
    }

    fn cfg(&self, place: &Place) -> &'a Cfg {
        &self.cfgs[self.krate(place).index()]
    }

    fn edition(&self, place: &Place) -> Edition {
        self.tree[self.krate(place)].edition
    }

    /// Records that some of the module's items are missing, and why.
    fn refuse(&mut self, place: &Place, span: Span, message: String) {
        self.tree.modules[place.module.index()].incomplete = true;
        self.tree.problems.push((span, message));
    }

    /// Ends because each round expands a call, which costs fuel.
    fn retry_postponed(&mut self) {
        loop {
            let calls = std::mem::take(&mut self.postponed);
            let affordable = self.expander.afford(calls.len());
            let mut progress = false;
            for (item, place, textual) in calls {
                progress |= self.macro_call(item, &place, textual).is_some();
            }
            if !progress || !affordable {
                break;
            }
        }
        // Lowering reports these as it does the calls inside impls.
        for (item, place, textual) in std::mem::take(&mut self.postponed) {
            self.keep(item, &place, textual, None);
        }
    }

    fn keep(&mut self, item: RawItem, place: &Place, textual: Textual, declares: Option<ModuleId>) {
        self.found.push(Found {
            item,
            module: place.module,
            textual,
            in_test: place.in_test,
            from_macro: place.expansion_depth > 0,
            declares,
        });
    }

    /// Walks a file, whose modules are in `children` or else beside it.
    fn file(
        &mut self,
        path: &Path,
        children: Option<PathBuf>,
        named_at: Span,
        mut place: Place,
        textual: Textual,
    ) -> Contents {
        let skipped = Contents {
            textual,
            macro_use: false,
            disabled: false,
        };
        let file = self.files.id(path);
        if place.folders.is_inside(file) {
            let message = format!("`{}` is part of itself", self.files.display(path));
            self.refuse(&place, named_at, message);
            return skipped;
        }
        let tokens = match self.files.tokens(path, file, self.edition(&place)) {
            Ok(tokens) => tokens,
            Err((span, message)) => {
                self.refuse(&place, span, message);
                return skipped;
            }
        };
        if !self.entered.insert(file)
            && !self.expander.afford(tokens.len() + limits::STEPS_PER_FILE)
        {
            let message = format!(
                "`{}` is over the limit on files used repeatedly",
                self.files.display(path)
            );
            self.refuse(&place, named_at, message);
            return skipped;
        }

        place.folders = Rc::new(place.folders.of_file(file, path, children));
        // The calls in a file are the user's own, also if a macro declared its module.
        place.expansion_depth = 0;
        self.contents(&tokens, named_at, place, textual)
    }

    /// Walks the inner attributes and the items of a module or included file.
    fn contents(
        &mut self,
        tokens: &Tokens,
        named_at: Span,
        mut place: Place,
        mut textual: Textual,
    ) -> Contents {
        let attributes = self.attributes(&tokens[..skip_inner(tokens, 0)], &place);
        place.in_test |= attributes.needs_test;
        place.module_depth += 1;
        if place.module_depth > limits::MODULE_DEPTH {
            self.refuse(
                &place,
                named_at,
                format!("modules nest more than {} deep here", limits::MODULE_DEPTH),
            );
        } else if !attributes.disabled {
            textual = self.items(tokens, &place, textual);
        }
        Contents {
            textual,
            macro_use: attributes.find("macro_use").is_some(),
            disabled: attributes.disabled,
        }
    }

    fn attributes<'t>(&mut self, tokens: &'t [Token], place: &Place) -> Attributes<'t> {
        let attributes = self.cfg(place).attributes(tokens);
        self.tree.problems.extend(
            attributes
                .malformed
                .map(|token| (token.span, MALFORMED_CFG.to_owned())),
        );
        attributes
    }

    /// Walks items, and gives the macros that are in scope after them.
    fn items(&mut self, tokens: &Tokens, place: &Place, mut textual: Textual) -> Textual {
        let items = outline::items(tokens);
        self.prefetch(&items, place);
        for item in items {
            let attributes = self.attributes(item.attributes(), place);
            if attributes.disabled {
                continue;
            }
            let place = &Place {
                in_test: place.in_test || attributes.needs_test,
                ..place.clone()
            };
            match item.outline.head {
                Head::Module if is_module(&item) => {
                    textual = self.module(&item, &attributes, place, textual)
                }
                Head::MacroRules => textual = self.macro_rules(&item, &attributes, place, textual),
                Head::MacroCall => {
                    textual = self.macro_call(item, place, textual).unwrap_or(textual)
                }
                _ => {
                    self.note_names(&item, &attributes, place, textual);
                    self.keep(item, place, textual, None);
                }
            }
        }
        textual
    }

    fn prefetch(&mut self, items: &[RawItem], place: &Place) {
        let declared = items
            .iter()
            .filter(|item| item.outline.head == Head::Module && item.outline.body.is_none());
        let paths = declared.filter_map(|item| {
            let attributes = self.cfg(place).attributes(item.attributes());
            let (path, _) = place
                .folders
                .module_file(item.name().text, &attributes, &self.files)
                .ok()
                .filter(|_| !attributes.disabled)?;
            Some((path, self.edition(place)))
        });
        let paths: Vec<_> = paths.collect();
        self.files.prefetch(paths);
    }

    fn note_names(
        &mut self,
        item: &RawItem,
        attributes: &Attributes,
        place: &Place,
        textual: Textual,
    ) {
        let name = item.name().text;
        match item.outline.head {
            Head::Use => {
                for import in imports(item.rest()).unwrap_or_default() {
                    self.scopes
                        .add_import(place.module, import, textual, item.is_private());
                }
            }
            Head::ExternCrate => {
                let original = item.rest().first().map_or(name, |original| original.text);
                let macro_use = attributes.find("macro_use").is_some();
                self.scopes
                    .add_extern_crate(&self.tree, place.module, original, name, macro_use);
            }
            Head::Const if name != "_" && !name.starts_with(char::is_uppercase) => {
                self.scopes.add_lower_case_constant(place.module, name);
            }
            _ => {}
        }
    }

    fn module(
        &mut self,
        item: &RawItem,
        attributes: &Attributes,
        outer: &Place,
        textual: Textual,
    ) -> Textual {
        let name = item.name();
        let module = ModuleId(self.tree.modules.len() as u32);
        self.tree.modules.push(Module::new(
            self.krate(outer),
            Some(outer.module),
            ModuleKind::Named(name.text),
        ));
        let mut place = Place {
            module,
            ..outer.clone()
        };
        let contents = if let Some(body) = item.body() {
            place.folders = Rc::new(outer.folders.of_inline_module(name.text, attributes));
            self.contents(&body, name.span, place, textual)
        } else {
            match outer
                .folders
                .module_file(name.text, attributes, &self.files)
            {
                Ok((path, children)) => self.file(&path, children, name.span, place, textual),
                Err(message) => {
                    self.refuse(&place, name.span, message);
                    Contents {
                        textual,
                        macro_use: false,
                        disabled: false,
                    }
                }
            }
        };
        if !contents.disabled {
            self.scopes.add_module(outer.module, name.text, module);
            self.keep(item.clone(), outer, textual, Some(module));
        }
        if contents.macro_use || attributes.find("macro_use").is_some() {
            contents.textual
        } else {
            textual
        }
    }

    fn macro_rules(
        &mut self,
        item: &RawItem,
        attributes: &Attributes,
        place: &Place,
        textual: Textual,
    ) -> Textual {
        let (id, name) = (self.krate(place), item.name().text);
        let krate = &self.tree[id];
        let export = attributes.find("macro_export");
        let calls_own_macros =
            export.is_some_and(|arguments| arguments.symbol(1) == "local_inner_macros");
        let rules = Arc::new(Rules::read(
            &item.body().unwrap_or_default(),
            id,
            krate.edition,
            calls_own_macros,
        ));
        if export.is_some() {
            // A library's macro means the same whether or not its source is in view.
            let known = builtin::find(&krate.name, name).filter(|_| !krate.reported);
            self.scopes.export(
                krate.root,
                name,
                known.unwrap_or_else(|| Macro::Rules(Arc::clone(&rules))),
            );
        }
        self.scopes.define(textual, name, rules)
    }

    /// Walks what a call stands for. Gives `None` if it has to wait for its macro.
    fn macro_call(&mut self, item: RawItem, outer: &Place, textual: Textual) -> Option<Textual> {
        let call = Call::read(&item.tokens.skip(item.outline.keyword))?;
        let Some(definition) = self
            .scopes
            .find(&self.tree, outer.module, textual, &[], &call.path)
        else {
            self.postponed.push((item, outer.clone(), textual));
            return None;
        };
        if let Macro::Builtin(Builtin::Include) = definition
            && let Some(path) = call
                .input
                .comma_separated()
                .first()
                .and_then(|path| literal::string(path))
        {
            let path = outer.folders.included(&path);
            return Some(
                self.file(&path, None, call.span, outer.clone(), textual)
                    .textual,
            );
        }
        match self
            .expander
            .expand(&definition, &call, self.cfg(outer), outer.expansion_depth)
        {
            Ok(tokens) => {
                let place = Place {
                    expansion_depth: outer.expansion_depth + 1,
                    ..outer.clone()
                };
                return Some(self.items(&tokens, &place, textual));
            }
            Err(Refusal::NotInView) => self.keep(item, outer, textual, None),
            Err(refusal) => {
                self.tree.modules[outer.module.index()].incomplete = true;
                let message = call.explain(refusal);
                self.refused
                    .push(Refused::new(&call, Some(&definition), message));
            }
        }
        Some(textual)
    }
}

/// What walking a module's contents tells its parent.
struct Contents {
    textual: Textual,
    macro_use: bool,
    disabled: bool,
}

/// Whether one name is all that stands between `mod` and the body or `;`.
pub(crate) fn is_module(item: &RawItem) -> bool {
    let keyword = item.outline.keyword;
    item.name().is_segment() && matches!(item.tokens.symbol(keyword + 2), "{" | ";")
}
