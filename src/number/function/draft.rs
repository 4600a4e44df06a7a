//! Running and building functions. Both are one process: an action on known numbers is done at once, and an action on
//! a parameter becomes a step of the function that is being drafted.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::record::MOST_PARAMETERS;
use super::{Action, Function, Measure, Slot, Step};
use crate::number::{Arithmetic, ByForm, Operation};
use crate::{Error, Limit, Number, Result};

/// Steps of work that one step of a function counts for, beside its arithmetic.
pub(crate) const WORK_PER_STEP: u64 = 4;

/// A value that depends on a parameter: a node of one of the functions that are being drafted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Open {
    scope: u32,
    node: Slot,
}

#[derive(Clone)]
pub(crate) enum Operand {
    Known(Number),
    Open(Open),
}

impl From<Number> for Operand {
    fn from(x: Number) -> Self {
        Self::Known(x)
    }
}

impl Operand {
    pub fn known(&self) -> Option<&Number> {
        if let Self::Known(x) = self { Some(x) } else { None }
    }
}

/// A function whose last parameters stand for values of the functions around it, as `a` does in
/// `f(a) = iterate(x -> a^x, 5, 1)`.
#[derive(Clone)]
pub(crate) struct Closure {
    pub function: Function,
    pub captured: Vec<Open>,
}

impl From<Function> for Closure {
    fn from(function: Function) -> Self {
        Self { function, captured: Vec::new() }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    /// By its place among the parameters.
    Parameter(u32),
    /// A value of a function further out.
    Captured(Open),
    /// Its operands are nodes.
    Step(Step),
}

/// One function that is being drafted. No node is in it twice.
#[derive(Default)]
struct Scope {
    parameters: u32,
    nodes: Vec<Node>,
    places: HashMap<Node, Slot>,
}

impl Scope {
    fn add(&mut self, node: Node) -> Slot {
        *self.places.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            Slot(self.nodes.len() as u32 - 1)
        })
    }

    /// The nodes in an order that depends only on what they compute: those of the result from left to right, and then
    /// those that it does not use. So a function that is printed and read back has its old form.
    fn in_order(&self, result: Slot) -> Vec<Slot> {
        let (mut order, mut is_placed) = (Vec::new(), vec![false; self.nodes.len()]);
        let unused = (0..self.nodes.len() as u32).map(Slot).filter(|slot| !self.operands(*slot).is_empty());
        let mut pending: Vec<_> = unused.rev().chain([result]).map(|slot| (slot, false)).collect();
        while let Some((slot, has_operands)) = pending.pop() {
            if has_operands {
                order.push(slot);
            } else if !std::mem::replace(&mut is_placed[slot.index()], true) {
                pending.push((slot, true));
                pending.extend(self.operands(slot).iter().rev().map(|&operand| (operand, false)));
            }
        }
        order
    }

    fn operands(&self, slot: Slot) -> &[Slot] {
        if let Node::Step(step) = &self.nodes[slot.index()] { &step.operands } else { &[] }
    }
}

/// The functions that are being drafted, the outermost first.
#[derive(Default)]
pub(crate) struct Draft(Vec<Scope>);

impl Draft {
    /// Starts a function, and returns its parameters. [`Self::end`] or [`Self::abandon`] must follow.
    pub fn begin(&mut self, parameters: u32) -> Vec<Operand> {
        let (scope, mut new) = (self.0.len() as u32, Scope { parameters, ..Scope::default() });
        let opened = (0..parameters).map(|index| Operand::Open(Open { scope, node: new.add(Node::Parameter(index)) }));
        let opened = opened.collect();
        self.0.push(new);
        opened
    }

    pub fn abandon(&mut self) {
        self.0.pop();
    }

    /// Ends the innermost function with this result.
    pub fn end(&mut self, arithmetic: &mut Arithmetic, result: &Operand) -> Result<Closure> {
        let result = self.node_of(arithmetic, result);
        let scope = self.0.pop().expect("a function has been begun");
        let (result, mut slots) = (result?, vec![Slot(0); scope.nodes.len()]);
        let order = scope.in_order(result);
        let outer = |slot: &Slot| if let Node::Captured(open) = scope.nodes[slot.index()] { Some(open) } else { None };
        let captured: Vec<Open> = order.iter().filter_map(outer).collect();
        let (parameters, mut captures, mut steps) = (scope.parameters + captured.len() as u32, 0, Vec::new());
        if parameters > MOST_PARAMETERS {
            return Err(Error::invalid(format!("a function takes and uses at most {MOST_PARAMETERS} parameters")));
        }
        for node in order {
            slots[node.index()] = Slot(match &scope.nodes[node.index()] {
                Node::Parameter(index) => *index,
                Node::Captured(_) => {
                    captures += 1;
                    scope.parameters + captures - 1
                }
                Node::Step(Step { action, operands }) => {
                    let operands = operands.iter().map(|operand| slots[operand.index()]).collect();
                    steps.push(Step { action: action.clone(), operands });
                    parameters + steps.len() as u32 - 1
                }
            });
        }
        Ok(Closure { function: Function::new(parameters, steps, slots[result.index()])?, captured })
    }

    /// A function whose body `build` makes of its parameters.
    pub fn function(
        &mut self,
        arithmetic: &mut Arithmetic,
        parameters: u32,
        build: impl FnOnce(&mut Self, &mut Arithmetic, Vec<Operand>) -> Result<Operand>,
    ) -> Result<Closure> {
        let parameters = self.begin(parameters);
        let result = build(self, arithmetic, parameters).inspect_err(|_| self.abandon())?;
        self.end(arithmetic, &result)
    }

    /// The node of an operand in the innermost function.
    fn node_of(&mut self, arithmetic: &mut Arithmetic, operand: &Operand) -> Result<Slot> {
        let innermost = self.0.len() - 1;
        let node = match operand {
            Operand::Open(open) if open.scope as usize == innermost => return Ok(open.node),
            Operand::Open(open) => Node::Captured(*open),
            Operand::Known(x) => {
                let x = arithmetic.settle_if_possible(x).and_then(|x| arithmetic.operand(&x))?;
                Node::Step(Step { action: Action::Constant(ByForm(x)), operands: SmallVec::new() })
            }
        };
        Ok(self.0[innermost].add(node))
    }

    pub fn apply(
        &mut self,
        arithmetic: &mut Arithmetic,
        operation: Operation,
        operands: &[Operand],
    ) -> Result<Operand> {
        self.act(arithmetic, &Action::Apply(operation), operands)
    }

    /// Does an action, or adds it as a step if an operand is not known.
    pub fn act(&mut self, arithmetic: &mut Arithmetic, action: &Action, operands: &[Operand]) -> Result<Operand> {
        arithmetic.calc.charge(WORK_PER_STEP)?;
        let known: Option<SmallVec<[Number; 3]>> = operands.iter().map(|operand| operand.known().cloned()).collect();
        match (action, known.as_deref(), operands) {
            (Action::Constant(x), ..) => Ok(x.0.clone()),
            (Action::Orbit(measure, rule), _, [count, start, captured @ ..])
                if captured.iter().any(|x| x.known().is_some()) =>
            {
                let fixed = |this: &mut Self, arithmetic: &mut Arithmetic, x: Vec<Operand>| {
                    this.run(arithmetic, rule, [&x, captured].concat())
                };
                let rule = self.function(arithmetic, 1, fixed)?;
                return self.orbit(arithmetic, *measure, &rule, count.clone(), start.clone());
            }
            (Action::Apply(operation), Some(numbers), _) => arithmetic.apply(*operation, numbers),
            (Action::Chain, Some(numbers), _) => arithmetic.chain(numbers),
            (Action::Orbit(measure, rule), Some(numbers), _) => {
                arithmetic.orbit(*measure, rule, &numbers[0], &numbers[1])
            }
            // `x*2^100` is read as the paper's operation, and has to come out as the product that it is.
            (Action::Apply(Operation::Scale), _, [x, Operand::Known(base), Operand::Known(exponent)])
                if arithmetic.sign(exponent)?.is_ge() =>
            {
                let power = arithmetic.pow(base, exponent)?.into();
                return self.apply(arithmetic, Operation::Multiply, &[x.clone(), power]);
            }
            _ => return self.add_step(arithmetic, action, operands),
        }
        .map(Operand::Known)
    }

    fn add_step(&mut self, arithmetic: &mut Arithmetic, action: &Action, operands: &[Operand]) -> Result<Operand> {
        let nodes = operands.iter().map(|operand| self.node_of(arithmetic, operand));
        let mut step = Step { action: action.clone(), operands: nodes.collect::<Result<_>>()? };
        let innermost = self.0.len() - 1;
        let scope = &mut self.0[innermost];
        // A power is the left factor of a product, since `a*b^c` would read back as the paper's operation.
        let is_power = |slot: Slot| matches!(&scope.nodes[slot.index()], Node::Step(step) if step.action == Action::Apply(Operation::Power));
        if step.action == Action::Apply(Operation::Multiply)
            && !is_power(step.operands[0])
            && is_power(step.operands[1])
        {
            step.operands.swap(0, 1);
        }
        arithmetic.calc.limits.check(Limit::Terms, scope.nodes.len() as u64)?;
        arithmetic.calc.charge_large_vertex(operands.len())?;
        Ok(Operand::Open(Open { scope: innermost as u32, node: scope.add(Node::Step(step)) }))
    }

    /// Runs the steps of a function on a value for each parameter.
    fn run(&mut self, arithmetic: &mut Arithmetic, function: &Function, mut slots: Vec<Operand>) -> Result<Operand> {
        for (_, Step { action, operands }) in function.steps() {
            let operands: SmallVec<[Operand; 3]> = operands.iter().map(|slot| slots[slot.index()].clone()).collect();
            slots.push(self.act(arithmetic, action, &operands)?);
        }
        Ok(slots.swap_remove(function.0.result.index()))
    }

    pub fn call(
        &mut self,
        arithmetic: &mut Arithmetic,
        callee: &Closure,
        mut arguments: Vec<Operand>,
    ) -> Result<Operand> {
        callee.check_arity(arguments.len())?;
        arguments.extend(callee.captured.iter().copied().map(Operand::Open));
        self.run(arithmetic, &callee.function, arguments)
    }

    /// An iterate, or the sum of an orbit.
    pub fn orbit(
        &mut self,
        arithmetic: &mut Arithmetic,
        measure: Measure,
        rule: &Closure,
        count: Operand,
        start: Operand,
    ) -> Result<Operand> {
        rule.check_arity(1).map_err(|error| error.reword(|message| format!("{message}, so it cannot be iterated")))?;
        let operands = [count, start].into_iter().chain(rule.captured.iter().copied().map(Operand::Open));
        self.act(arithmetic, &Action::Orbit(measure, rule.function.clone()), &Vec::from_iter(operands))
    }
}

impl Closure {
    fn check_arity(&self, given: usize) -> Result<()> {
        match self.function.arity() - self.captured.len() {
            arity if arity == given => Ok(()),
            1 => Err(Error::invalid(format!("the function takes one argument, not {given}"))),
            arity => Err(Error::invalid(format!("the function takes {arity} arguments, not {given}"))),
        }
    }
}

impl Arithmetic<'_> {
    /// The value of a function.
    pub fn call(&mut self, function: &Function, arguments: impl IntoIterator<Item = Number>) -> Result<Number> {
        let arguments = arguments.into_iter().map(Operand::Known).collect();
        Draft::default().call(self, &function.clone().into(), arguments).map(Self::known)
    }

    /// The result of actions on known numbers alone.
    pub fn known(result: Operand) -> Number {
        let Operand::Known(x) = result else { unreachable!("only a parameter is not known") };
        x
    }

    /// The function of one parameter whose body `build` makes.
    pub fn rule(
        &mut self,
        build: impl FnOnce(&mut Draft, &mut Arithmetic, Operand) -> Result<Operand>,
    ) -> Result<Function> {
        let closure = Draft::default().function(self, 1, |draft, this, mut x| build(draft, this, x.swap_remove(0)))?;
        Ok(closure.function)
    }

    /// Whether two functions take the same steps on constants of equal value.
    pub fn are_alike(&mut self, f: &Function, g: &Function) -> Result<bool> {
        if f == g {
            return Ok(true);
        }
        self.ask((f.clone(), g.clone()), |this, (f, g)| {
            let mut are_alike = (f.arity(), f.slots(), f.0.result) == (g.arity(), g.slots(), g.0.result);
            for ((_, a), (_, b)) in f.steps().zip(g.steps()) {
                are_alike = are_alike
                    && a.operands == b.operands
                    && match (&a.action, &b.action) {
                        (Action::Constant(x), Action::Constant(y)) => x == y || this.equal(&x.0, &y.0)?,
                        (Action::Orbit(m, f), Action::Orbit(n, g)) => m == n && this.are_alike(f, g)?,
                        (a, b) => a == b,
                    };
            }
            Ok(are_alike)
        })
    }
}
